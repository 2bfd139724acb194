from itertools import pairwise

import pytest
from lxml import etree

from tests.workbook.refresh.books import build, edited, parts, refresh, with_a1, zipped

CHART = "xl/charts/chart1.xml"


def charted(values, categories="=S!$C$2:$C$4", spills=None):
    def add_chart(book, sheet):
        book.define_name("numbers", "=INDEX(_xlfn.ANCHORARRAY(S!$C$1),2,2):INDEX(S!$D:$D,S!$A$1+1)")
        chart = book.add_chart({"type": "line"})
        chart.add_series({"name": "=S!$D$1", "categories": categories, "values": values})
        sheet.insert_chart("H1", chart)

    return refresh(build({"A1": 3, "F1": ["x", '="y"']}, spills or {"C1:D4": "=RD_DAYS(A1)"}, add_chart))


def series(result, role):
    source = etree.fromstring(parts(result.content)[CHART]).find(f".//{{*}}ser/{{*}}{role}")
    return source.findtext(".//{*}f"), [point.text for point in source.iter("{*}v")]


def test_a_series_over_a_spill_column_grows_and_shrinks_with_it():
    result = refresh(with_a1(charted("=S!$D$2:$D$4"), 3, 5))
    assert series(result, "val") == ("S!$D$2:$D$6", ["1", "2", "3", "4", "5"])
    assert series(result, "tx") == ("S!$D$1", ["n"])
    assert series(refresh(with_a1(result, 5, 2)), "cat") == ("S!$C$2:$C$3", ["45292", "45293"])


def weights(last_row, counts, spills=None):
    """A chart down to `last_row` of three weights and their closing row, after each count in turn."""
    spills = spills or {"C1:D5": "=RD_WEIGHTS(A1)"}
    result = charted(f"=S!$D$2:$D${last_row}", f"=S!$C$2:$C${last_row}", spills)
    for old, new in pairwise([3, *counts]):
        result = refresh(with_a1(result, old, new))
    return result


# A count of -1 fails, and 0 leaves only the header and the closing row.
HISTORIES = [[5], [2], [1, 4], [0, 2], [-1, 3], [-1, 5], [-1, 2], [5, -1, -2, 0, -1, 4]]


@pytest.mark.parametrize("counts", HISTORIES, ids=str)
def test_a_series_that_leaves_out_the_closing_row_goes_on_doing_so(counts):
    result, numbers = weights(4, counts), [str(n + 1) for n in range(counts[-1])]
    assert series(result, "val") == (f"S!$D$2:$D${counts[-1] + 1}", numbers)
    assert series(result, "cat") == (f"S!$C$2:$C${counts[-1] + 1}", [f"bond {n}" for n in numbers])
    assert b"extLst" not in parts(result.content)[CHART]


@pytest.mark.parametrize("counts", HISTORIES, ids=str)
def test_a_series_that_includes_the_closing_row_goes_on_doing_so(counts):
    assert series(weights(5, counts), "val")[1] == [*(str(n + 1) for n in range(counts[-1])), "100"]


@pytest.mark.parametrize("counts", [[5], [-1, 5]], ids=str)
def test_a_series_over_a_smaller_part_of_a_spill_stays(counts):
    assert series(weights(3, counts), "val") == ("S!$D$2:$D$3", ["1", "2"])


def test_a_series_follows_a_spill_that_only_passes_a_failure_on():
    spills = {"K1:L5": "=RD_WEIGHTS(A1)", "C1:D5": "=_xlfn.ANCHORARRAY(K1)"}
    assert series(weights(4, [-1, 4], spills), "val") == ("S!$D$2:$D$5", ["1", "2", "3", "4"])


@pytest.mark.parametrize("function", ["RD_WEIGHTS", "RD_DAYS"])
def test_after_a_failure_saved_by_another_program_the_last_row_s_label_decides(function):
    failed = parts(weights(4, [-1], {"C1:D5": f"={function}(A1)"}).content)
    chart = etree.fromstring(failed[CHART])
    etree.strip_elements(chart, "{*}extLst")
    content = edited(zipped(failed | {CHART: etree.tostring(chart)}), '"A1"><v>-1<', '"A1"><v>4<')
    assert series(refresh(content), "val") == ("S!$D$2:$D$5", ["1", "2", "3", "4"])


def test_a_series_outlives_a_failure_of_its_spill():
    failed = refresh(with_a1(charted("=S!$D$2:$D$4"), 3, -1))
    assert series(failed, "val") == ("S!$D$2:$D$4", [])
    assert series(refresh(with_a1(failed, -1, 4)), "val") == ("S!$D$2:$D$5", ["1", "2", "3", "4"])


@pytest.mark.parametrize("last_row", [4, 5])
def test_a_series_waits_while_its_spill_needs_more_history(last_row):
    spills = {"C1:D5": '=IF(A1<0,{"needs more history","why"},RD_WEIGHTS(ABS(A1)))'}
    assert series(weights(last_row, [-1], spills), "val") == (f"S!$D$2:$D${last_row}", [])
    assert series(weights(last_row, [-1, 5], spills), "val")[0] == f"S!$D$2:$D${last_row + 2}"


def test_a_series_saved_while_waiting_by_another_program_follows_again():
    spills = {"C1:D5": '=IF(A1<0,{"needs more history","why"},RD_WEIGHTS(ABS(A1)))'}
    waiting = parts(weights(4, [-1], spills).content)
    chart = etree.fromstring(waiting[CHART])
    etree.strip_elements(chart, "{*}extLst")
    content = edited(zipped(waiting | {CHART: etree.tostring(chart)}), '"A1"><v>-1<', '"A1"><v>4<')
    assert series(refresh(content), "val") == ("S!$D$2:$D$5", ["1", "2", "3", "4"])


def test_a_series_that_plots_a_name_gets_its_data():
    assert series(refresh(with_a1(charted("=S!numbers"), 3, 2)), "val") == ("S!numbers", ["1", "2"])


def test_computed_labels_are_stored_as_text():
    assert series(charted("=S!$D$2:$D$3", "=S!$F$1:$F$2"), "cat")[1] == ["x", "y"]


def test_a_series_that_cannot_be_evaluated_is_reported():
    assert [item.cell for item in charted("=S!absent").not_evaluated] == ["absent"]


def test_a_pivot_chart_is_left_alone():
    pivot = '<c:pivotSource><c:name>S!Pivot</c:name><c:fmtId val="0"/></c:pivotSource><c:chart>'
    content = edited(with_a1(charted("=S!$D$2:$D$4"), 3, 5), "<c:chart>", pivot, CHART)
    assert parts(refresh(content).content)[CHART] == parts(content)[CHART]
