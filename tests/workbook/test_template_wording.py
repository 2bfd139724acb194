"""What a reader meets on a template: units, warnings, charts, and the language."""

import io
import re
import zipfile
from datetime import datetime

import pytest

from pyxll_udfs import call
from pyxll_udfs.language import VARIABLE, speaking
from tests.support import ROOT, sample
from tests.workbook.commands import (
    beside,
    errors,
    ratedesk,
    shipped,
    spilled,
    stored_values,
    template,
    warnings,
)
from tests.workbook.spanish import english_left
from translations.catalogues import entries
from workbook.jobs.mail.headlines import headlines
from workbook.refresh.values_only import values_only
from workbook.templates.build import build_template
from workbook.templates.warning_lines import notice_marks

CASES = ROOT / "tests" / "cases"


def _first_chart(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return archive.read("xl/charts/chart1.xml").decode()


def _plotted(chart):
    series = re.findall("<c:yVal>.*?</c:yVal>", chart)
    return [[float(value) for value in re.findall("<c:v>(.*?)<", each)] for each in series]


def _column(sheet, letter):
    return "\n".join(str(cell.value) for cell in sheet[letter] if cell.value)


def test_each_message_is_whole_and_is_either_a_warning_or_a_notice():
    book = stored_values(template("desk", "colombia"))
    header, first, *_ = spilled(book["VaR"], "Each position")
    messages = first[header.index("warning")].split(" | ")
    acted_on = warnings(book["VaR"]).splitlines()
    noticed = _column(book["VaR"], "D").partition("For information\n")[2].replace("• ", "").splitlines()
    assert sorted(acted_on + noticed) == sorted(messages)
    assert any("only 38 daily moves" in line for line in acted_on)
    assert any("close to maturity" in line for line in noticed)
    assert book["VaR"]["A4"].value.startswith(f"Warnings: {len(acted_on)}.")
    assert all(line in _column(book["Summary"], "I") for line in acted_on)
    assert warnings(book["Book"]) == "None."  # it has only a notice


def test_the_summary_counts_the_warnings_that_it_has_no_room_for(tmp_path):
    (book := tmp_path / "desk.xlsx").write_bytes(shipped("desk"))
    long_name = "no such model " * 40
    ratedesk("refresh", book, "--set", f"Curve.model={long_name}", "--keep-going")
    values = stored_values(book)
    assert "unknown" in warnings(values["Curve"])
    assert re.search("Warnings not shown here: .. Read them on Curve", _column(values["Summary"], "A"))


def test_notices_are_known_by_the_words_of_real_messages():
    others = [entry for entry in entries("es").values() if "templates" not in str(entry.locations)]
    for language, side in (("en", "id"), ("es", "string")):
        with speaking(language):
            assert [
                mark for mark in notice_marks() if not any(mark in getattr(e, side) for e in others)
            ] == []


def test_a_headline_has_its_date_horizon_and_unit():
    summary = stored_values(template("desk", "colombia"))["Summary"]
    assert (summary["K4"].value, summary["I5"].value) == (datetime(2026, 7, 23), "Value at risk")
    assert summary["K5"].value == "Pesos lost, at 95% over 1 trading day(s)"


def test_the_quotes_are_drawn_on_the_curve_and_only_a_copy_fixes_its_scale(tmp_path):
    (book := tmp_path / "curve.xlsx").write_bytes(shipped("curve"))
    quotes = ROOT / "workbook" / "samples" / "tes_sen_closes_2026.csv"
    outcome = ratedesk(
        "refresh", book, "--data", f"Yields={quotes}", "--set", "Curve.more options=lambda=0.5"
    )
    assert outcome.status == 0, outcome.err
    live, copy = _first_chart(book.read_bytes()), _first_chart(values_only(book.read_bytes()))
    latest = {float(cell) / 100 for cell in sample(quotes.stem)[-1][1:] if cell}
    assert sorted(set(_plotted(live)[-1])) == pytest.approx(sorted(latest))
    assert "<c:min " not in live
    low, high = (float(re.search(f'<c:{end} val="(.*?)"', copy)[1]) for end in ("min", "max"))
    values = [value for series in _plotted(copy) for value in series]
    assert low <= min(values) < max(values) <= high
    assert max(values) - min(values) > (high - low) / 2


@pytest.mark.parametrize(
    ("market", "quotes"), [("colombia", "tes_sen_closes_2026"), ("chile", "chile_btp_derived")]
)
def test_a_markets_spanish_desk_has_no_english_and_nor_has_its_mail(market, quotes):
    content = template("desk", market, "es")
    assert english_left(content, template("desk", market)) == []
    value = call("RD_BOOK", sample(f"book_{market}"), sample(quotes))["value"][-1]
    with speaking("es"):
        lines = headlines(values_only(content))
    assert f"  Valor del portafolio: {value:,.0f} (Pesos, con intereses causados)" in lines
    assert not any("Ninguna" in line for line in lines)


def test_a_spanish_desk_takes_data_and_settings_and_waits_in_spanish(tmp_path):
    (book := tmp_path / "mesa.xlsx").write_bytes(template("desk", "colombia", "es"))
    data = ("--data", f"Yields={CASES / '20_yields_39_days.csv'}", "--set", "Volatility.horizon=10")
    assert ratedesk("refresh", book, *data).status == 0
    values = stored_values(book)
    assert beside(values["Book"], "Valor del portafolio").value == "faltan sus posiciones"
    assert (
        beside(values["Volatility"], "Tasa al horizonte").offset(0, 1).value.startswith("En 10 observaciones")
    )
    assert "20_yields_39_days.csv" in values["Curve"]["A3"].value
    assert (errors(values), english_left(book.read_bytes())) == ([], [])


def test_english_can_be_asked_for_on_a_spanish_pc(monkeypatch):
    monkeypatch.setenv(VARIABLE, "es")
    with speaking("en"):
        assert build_template("vasicek").content == template("vasicek")
