from datetime import datetime
from pathlib import Path

import pytest
import xlsxwriter

from tests.workbook.commands import ratedesk, stored_values, template, with_input
from tests.workbook.jobs.desks import write_job


@pytest.fixture
def book(in_a_folder):
    with xlsxwriter.Workbook("book.xlsx") as book:
        sheet, other = book.add_worksheet("Inputs"), book.add_worksheet("Año 2.0")
        rows = [("Días (plazo):", 20), ("more options", "x"), ("fee", 1), ("Fee", 2), ("twice", "=2*B1")]
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
        sheet.write("A6", "next")
        sheet.write_dynamic_array_formula("B5:B6", "=B1*{2;3}")
        sheet.add_table("E1:F3")
        other.merge_range("A1:B1", "wide label", None)
        book.define_name("Days", "=Inputs!$B$1")
        book.define_name("Inputs!Own", "=Inputs!$B$1")
        book.define_name("Fees", "=Inputs!$B$3:$B$4")
    return Path("book.xlsx")


def refreshed(book, *settings):
    outcome = ratedesk("refresh", book, *(word for setting in settings for word in ("--set", setting)))
    assert outcome.status == 0, outcome.err
    return stored_values(book)


@pytest.mark.parametrize("name", ["inputs.dias plazo", "days", "Inputs!Own", "Inputs!B1", "'Inputs'!$b$1"])
def test_an_input_is_set_before_the_recalculation(book, name):
    assert refreshed(book, f"{name}=250")["Inputs"]["B6"].value == 750


def test_a_merged_label_on_a_sheet_with_a_dot(book):
    assert refreshed(book, "Año 2.0.wide label=3")["Año 2.0"]["C1"].value == 3


@pytest.mark.parametrize(
    ("typed", "stored"),
    [
        ("5%", 0.05),
        ("4.125%", 0.04125),
        ("0,05", 0.05),
        ("0.996", 0.996),
        ("-3", -3),
        ("1.000.000", 1e6),
        ("1,000,000", 1e6),
        ("2026-03-15", datetime(2026, 3, 15)),
        ("15/03/2026", datetime(2026, 3, 15)),
        ("", None),
        ("'2030", "2030"),
        *((text, text) for text in ("=1+1", "currency=UF", "5Y", "90,180,360", "1, 2, 5", "<a & b>")),
    ],
)
def test_values(book, typed, stored):
    assert refreshed(book, f"Inputs.more options={typed}")["Inputs"]["B2"].value == stored


def test_a_new_value_is_not_taken_for_a_label(book):
    assert refreshed(book, "Inputs!D9=more options", "Inputs.more options=7")["Inputs"]["B2"].value == 7


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("Inputs.more option=1", "no label 'more option'. Did you mean 'more options'?"),
        ("Inputs.fee=1", "repeated, in A3, A4. Give the address of the cell to set, such as Inputs!B3"),
        ("Inputs.twice=1", "Inputs!B5 holds a formula"),
        ("Inputs.next=1", "Inputs!B6 is part of the spill of B5"),
        ("Imputs.fee=1", "unknown sheet 'Imputs'"),
        ("next=1", "no such name. Did you mean 'Inputs.next'?"),
        ("Fees=1", "stands for Inputs!$B$3:$B$4, not for one cell"),
        ("Inputs!B3:B4=1", "is a range"),
        ("Inputs!fee=1", "For a label, write Inputs.fee"),
        ("Inputs!E1=1", "a header of the table"),
        ("Año 2.0!B1=1", "merged cells A1:B1"),
        ("Inputs!B2=1", "already set as Inputs.more options"),
        ("Days=1.500", "could be 1.5 or 1500. Leave out a thousands separator, or add a decimal: 1.5000"),
        ("Days=03/04/2026", "Write the date as yyyy-mm-dd"),
    ],
)
def test_a_refusal_names_the_cause_and_writes_nothing(book, setting, message):
    original = book.read_bytes()
    outcome = ratedesk("refresh", book, "--set", "Inputs.more options=y", "--set", setting, "--keep-going")
    assert (outcome.status, book.read_bytes()) == (1, original)
    assert message in outcome.err


@pytest.mark.parametrize(
    ("flags", "copy"), [(["--values-only"], "book-values.xlsx"), (["--out", "b.xlsx"], "b.xlsx")]
)
def test_a_copy_leaves_the_book_as_it_is(book, flags, copy):
    original = book.read_bytes()
    assert ratedesk("refresh", book, "--set", "Days=5", *flags).status == 0
    assert (stored_values(copy)["Inputs"]["B6"].value, book.read_bytes()) == (15, original)


def test_the_same_setting_again_does_not_rewrite_the_book(book):
    refreshed(book, "Days=5%")
    first = book.read_bytes()
    refreshed(book, "Days=5%")
    assert book.read_bytes() == first


@pytest.mark.parametrize(
    "lines",
    [
        'set = { "Inputs.dias plazo" = 250, "Inputs!B2" = 2026-03-15 }',
        "set = { Inputs.dias_plazo = '250', Inputs.more-options = '2026-03-15' }",
        "[book.set]\nDays = 250.0\nInputs.'more options' = 2026-03-15",
    ],
)
def test_a_job_sets_inputs(book, lines):
    assert ratedesk("refresh", "--job", write_job(f"[[book]]\npath = 'book.xlsx'\n{lines}")).status == 0
    sheet = stored_values(book)["Inputs"]
    assert (sheet["B6"].value, sheet["B2"].value) == (750, datetime(2026, 3, 15))


@pytest.mark.parametrize(
    ("value", "message"),
    [("'Days=5'", "set must be a table"), ("{ Days = [1] }", "one number"), ("{ Days = nan }", "one number")],
)
def test_a_mistaken_job(book, value, message):
    assert (
        message in ratedesk("refresh", "--job", write_job(f"[[book]]\npath = 'book.xlsx'\nset = {value}")).err
    )


def test_a_label_is_not_confused_with_a_header_a_result_or_a_value():
    with xlsxwriter.Workbook("book.xlsx") as book:
        sheet = book.add_worksheet("S")
        sheet.write_row("A1", ["pays at", "maturity", "a remark", None, "maturity", "rate"])
        sheet.write_row("A2", ["maturity", 1, None, None, "=B2", "=B2/100"])
        sheet.write_column("H1", ["maturity", 1, 2])
        sheet.write_row("A4", ["Maturity", "=12*B2"])
    assert refreshed("book.xlsx", "S.maturity=5")["S"]["B4"].value == 60


def test_setting_a_templates_input_is_the_same_as_typing_it():
    (book := Path("book.xlsx")).write_bytes(template("immunization"))
    before, typed = stored_values(book), with_input("immunization", "Immunize", "horizon", 250)
    found = refreshed(book, "Immunize.horizon=250")
    assert list(before["Immunize"].values) != list(found["Immunize"].values) == list(typed["Immunize"].values)
