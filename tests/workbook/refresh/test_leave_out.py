"""What is left out of a values-only copy is nowhere in its bytes, and the rest still opens."""

import json
import posixpath
from io import BytesIO
from pathlib import Path

import openpyxl
import pytest
from lxml import etree

from tests.support import public_file
from tests.workbook.commands import ratedesk
from tests.workbook.refresh.books import edited, parts, refresh, through_libreoffice, zipped
from tests.workbook.refresh.own_book import CACHE, REPORT, SOURCE, own_book
from tests.workbook.refresh.test_values_only import LINKS, cells
from workbook.refresh.values_only import make_copy

EVERYTHING = ("hidden", "comments", "pivots")


def add_secrets(book, report):
    hidden = book.add_worksheet("Ana's Limits")
    hidden.add_table("A1:B3", {"name": "Caps", "data": [["Banco Sur", 771234], ["BTP", 5]]})
    hidden.write_column("D1", ["Spread", 3, 4])
    hidden.write_comment("A1", "Ask Luis")
    hidden.very_hidden()
    there = "'Ana''s Limits'!"
    book.define_name("ceiling", f"={there}$B$2")
    book.define_name("doubled", "=ceiling*2")
    book.define_name("summed", "=SUM(Caps[Column2])")
    report.write("P1", f"={there}D2*2")
    report.write_url("P2", f"internal:{there}A1", string="see")
    report.data_validation("P3", {"validate": "list", "source": f"={there}$A$2:$A$3"})
    report.conditional_format("P1", {"type": "formula", "criteria": "=P1>doubled"})
    report.insert_textbox("P5", "", {"textlink": f"={there}$D$1"})
    report.set_column("P:P", options={"hidden": True})
    chart = book.add_chart({"type": "line"})
    chart.add_series({"name": f"={there}$D$1", "values": f"={there}$D$2:$D$3"})
    chart.set_title({"name": f"={there}$D$1"})
    report.insert_chart("P9", chart)


def linked(content, links_part, kind, part, data):
    link = f'<Relationship Id="{kind}" Type="{LINKS}/{kind}" Target="/{part}"/></Relationships>'
    return zipped(parts(edited(content, "</Relationships>", link, links_part)) | {part: data})


@pytest.fixture(scope="module")
def content():
    content = refresh(own_book(macros=True, extra=add_secrets)).content
    sheet_links, book_links = "xl/worksheets/_rels/sheet3.xml.rels", "xl/_rels/workbook.xml.rels"
    content = linked(content, sheet_links, "threadedComment", "xl/thread.xml", "<t>Too dear</t>")
    return linked(content, book_links, "person", "xl/person.xml", "<p>Marta Rojas</p>")


def traces(content, leave_out, *texts):
    """The texts that are still in the copy, which must have no loose ends."""
    contents = parts(make_copy(content, leave_out).content)
    for name, data in contents.items():
        folder, file = posixpath.split(name)
        if name.endswith(".rels"):
            for link in etree.fromstring(data).xpath("*[not(@TargetMode)]/@Target"):
                assert posixpath.normpath(posixpath.join("/", folder, "..", link))[1:] in contents
        elif name.endswith(".xml"):
            for used in etree.fromstring(data).xpath("//@r:id", namespaces={"r": LINKS}):
                assert f'Id="{used}"'.encode() in contents[f"{folder}/_rels/{file}.rels"]
    everything = b"".join(name.encode() + data for name, data in contents.items())
    return [text for text in texts if text.encode() in everything]


SECRETS = {
    "hidden": ["Limits", "Banco Sur", "771234", "1542468", "771239", "Caps", "ceiling", "doubled", "summed"],
    "comments": ["middle office", "Too dear", "Marta Rojas", '"Note"'],
    "pivots": ["pivotCache", "ByIssuer", "2030-03-01T"],
}


@pytest.mark.parametrize("kind", EVERYTHING)
def test_each_kind_goes_without_trace_and_the_others_stay(content, kind):
    texts = [text for texts in SECRETS.values() for text in texts]
    assert traces(content, [kind], *texts) == [text for text in texts if text not in SECRETS[kind]]


def test_the_rest_opens_with_its_values_and_chart_points(content, tmp_path):
    copy = make_copy(content, EVERYTHING).content
    shown = {
        name: rows for name, rows in cells(content, data_only=True).items() if name in ("Data", "Report")
    }
    assert cells(copy) == shown
    assert len(openpyxl.load_workbook(BytesIO(copy))["Report"]._charts) == 2
    chart = etree.fromstring(parts(copy)["xl/charts/chart2.xml"])
    assert [tag.text for tag in chart.iter("{*}t", "{*}v")] == ["Spread", "Spread", "3", "4"]
    opened = openpyxl.load_workbook(BytesIO(through_libreoffice(copy, tmp_path)))
    assert (opened.sheetnames, opened["Report"]["L4"].value, opened["Report"]["P1"].value) == (
        [*shown],
        70,
        6,
    )


@pytest.mark.parametrize("source", ['ref="A1:B3" sheet="Ana\'s Limits"', 'name="Caps"', 'name="ceiling"'])
def test_a_pivot_s_copy_of_a_hidden_sheet_goes_with_the_sheet(content, source):
    assert traces(edited(content, SOURCE, source, CACHE), ["hidden"], "pivotCache", "Limits") == []


def test_slicers_go_with_their_pivot(content):
    slicers = (
        '<extLst><ext uri="s"><list xmlns="urn:x"><slicer r:id="slicer"/></list></ext></extLst></worksheet>'
    )
    content = edited(content, "</worksheet>", slicers, REPORT)
    content = linked(content, "xl/worksheets/_rels/sheet3.xml.rels", "slicer", "xl/slicer.xml", "<s/>")
    assert traces(content, ["pivots"], "slicer", "urn:x") == []


def test_the_command_and_a_job_say_what_was_kept(content, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("m.xlsm").write_bytes(own_book(macros=True, extra=add_secrets))
    flags = "--keep-going", "--report", "r.json"  # the book calls functions that only tests have
    outcome = ratedesk("refresh", "m.xlsm", "--values-only", "--leave-out", "pivots", *flags)
    assert "kept the hidden sheets Ana's Limits; comments on Report, Ana's Limits; hidden rows" in outcome.out
    job = "version = 1\n[[book]]\npath = 'm.xlsm'\nvalues_only = true\nleave_out = "
    for kinds in ("'comments, hidden'", "['hidden', 'comments']"):
        Path("job.toml").write_text(job + kinds)
        ratedesk("refresh", "--job", "job.toml", *flags)
        (book,) = json.loads(Path("r.json").read_text())["books"]
        assert book["leave_out"] == ["hidden", "comments"]
        assert {kind: on for kind, on in book["kept"].items() if on} == {
            "pivots": ["Report"],
            "hidden_cells": ["Report"],
        }


@pytest.mark.parametrize(
    ("flags", "advice"), [(["hidden"], "Add --values-only"), (["coments", "--values-only"], "comments")]
)
def test_a_mistake_is_refused(flags, advice):
    outcome = ratedesk("refresh", "m.xlsx", "--leave-out", *flags)
    assert outcome.status and advice in outcome.err


@pytest.mark.public
def test_pivots_saved_by_excel_become_cells():
    content = public_file("workbooks/chile_swap_spread.xlsx").read_bytes()
    assert traces(content, EVERYTHING, "pivotCache", "pivotTable", "pivotSource") == []
    assert cells(make_copy(content, ["pivots"]).content) == cells(content, data_only=True)
