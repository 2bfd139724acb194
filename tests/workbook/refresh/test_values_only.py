import posixpath
import re
from io import BytesIO

import openpyxl
import pytest
from lxml import etree

from engine.errors import InputError
from tests.support import ROOT, public_file
from tests.workbook.refresh.books import build, edited, parts, refresh, through_libreoffice, zipped
from tests.workbook.refresh.own_book import PRIVATE, own_book
from workbook.refresh.values_only import values_only

CHART = "xl/charts/chart1.xml"
LINKS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


def cells(content, **options):
    book = openpyxl.load_workbook(BytesIO(content), read_only=True, **options)
    # openpyxl reads a formula's empty text as None, and a constant's as "".
    return {
        sheet.title: [tuple(None if value == "" else value for value in row) for row in sheet.values]
        for sheet in book
    }


def charts(content):
    return [data for name, data in parts(content).items() if re.fullmatch(r"xl/charts/chart\d+.xml", name)]


def checked_copy(content):
    """The copy: the stored values as constants, in a package with no loose ends."""
    copy = values_only(content)
    expected = cells(content, data_only=True)
    expected.pop("xlwings.conf", None)
    expected.pop("Workings", None)  # a template's hidden sheet
    assert cells(copy) == expected
    contents = parts(copy)
    for name, data in contents.items():
        if name.startswith("xl/worksheets/sheet"):
            assert not re.search(rb"<f[ >/]| cm=| t=\"str\"", data)
        if name.endswith(".rels"):
            for link in etree.fromstring(data).xpath("*[not(@TargetMode)]/@Target"):
                target = posixpath.join("/", name.rpartition("_rels/")[0], link)
                assert posixpath.normpath(target)[1:] in contents
    listed = etree.fromstring(contents["[Content_Types].xml"]).xpath("*/@PartName")
    assert {name[1:] for name in listed} <= set(contents)
    assert values_only(copy) == copy
    return copy


def test_the_copy_has_no_macros_formulas_or_settings():
    copy = checked_copy(refresh(own_book(macros=True)).content)
    everything = b"".join(name.encode() + data for name, data in parts(copy).items())
    for trace in ("vbaProject", "macroEnabled", "send_mail", "xlwings", PRIVATE, "RD_"):
        assert trace.encode() not in everything, trace


def test_names_and_the_active_tab_stay_with_their_sheets():
    book = openpyxl.load_workbook(BytesIO(values_only(refresh(own_book()).content)))
    assert book.active.title == "Report"
    assert book["Report"].print_area == "'Report'!$A$1:$L$20"
    assert book["Report"].defined_names["halves"].value == "'Report'!$B$1:$B$3"


def test_nothing_is_left_pointing_at_the_settings():
    def point(book, sheet):
        book.define_name("python", "='xlwings.conf'!$B$1")
        book.define_name("xlwings.conf!own", "=1")
        sheet.data_validation("H2", {"validate": "list", "source": "=xlwings.conf!$A$1:$A$2"})

    copy = values_only(refresh(own_book(extra=point)).content)
    assert b"xlwings" not in b"".join(parts(copy).values())
    book = openpyxl.load_workbook(BytesIO(copy))
    assert book.defined_names["python"].value == "#REF!"
    assert not book["Data"].defined_names


def test_a_book_of_settings_alone_is_refused():
    with pytest.raises(InputError, match="would be empty"):
        values_only(edited(build({}), 'name="S"', 'name="_xlwings.conf"', "xl/workbook.xml"))


def test_a_formula_with_no_stored_value_does_not_pass_for_a_blank():
    content = edited(build({"A1": "=BDP(1)"}), "<v>0</v>", "")
    assert cells(values_only(content)) == {"S": [("#N/A",)]}


def test_a_series_from_another_workbook_keeps_its_points():
    content = edited(refresh(own_book()).content, "Report!$B", "[1]Report!$B", CHART)
    series = etree.fromstring(parts(values_only(content))[CHART]).find(".//{*}val")
    assert [point.text for point in series.iterfind("{*}numLit//{*}v")] == ["5", "10", "20"]


def test_links_to_other_workbooks_and_queries_are_dropped():
    added = {
        "externalLink": ("xl/externalLinks/externalLink1.xml", b"<externalLink/>"),
        "connections": ("xl/connections.xml", b"<connections/>"),
        "customXml": ("customXml/item1.xml", "<DataMashup>AAAA</DataMashup>".encode("utf-16")),
    }
    links = "".join(
        f'<Relationship Id="{kind}" Type="{LINKS}/{kind}" Target="/{part}"/>'
        for kind, (part, _) in added.items()
    )
    plain = build({"A1": 1})
    content = edited(plain, "</Relationships>", f"{links}</Relationships>", "xl/_rels/workbook.xml.rels")
    assert list(parts(checked_copy(zipped(parts(content) | dict(added.values()))))) == list(parts(plain))


@pytest.mark.parametrize("book", ["own", "desk"])
def test_libreoffice_opens_the_copy_with_its_values_and_charts(book, tmp_path):
    desk = ROOT / "templates" / "desk.xlsx"
    content = desk.read_bytes() if book == "desk" else refresh(own_book(macros=True)).content
    copy = checked_copy(content)
    opened = through_libreoffice(copy, tmp_path)
    assert list(cells(opened)) == list(cells(copy))

    def plotted(book):
        points = (
            etree.fromstring(chart).xpath(
                "//*[local-name()='val' or local-name()='yVal']//*[local-name()='v']/text()"
            )
            for chart in charts(book)
        )
        return sorted(float(point) for chart in points for point in chart)

    assert len(charts(opened)) == len(charts(content)) > 0
    assert plotted(opened) == pytest.approx(plotted(content), rel=1e-12)  # it saves 15 digits


@pytest.mark.public
@pytest.mark.parametrize("name", ["chile_swap_spread", "efficient_frontier", "pyxll_interpolation_charts"])
def test_copies_of_workbooks_saved_by_excel(name):
    content = public_file(f"workbooks/{name}.xlsx").read_bytes()
    assert charts(checked_copy(content)) == charts(content)
