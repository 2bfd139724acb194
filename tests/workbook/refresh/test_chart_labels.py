"""Labels follow their cell's format, and a chart is rewritten only when its data change."""

import re

import pytest

from tests.workbook.refresh.books import build, parts, refresh, through_libreoffice, zipped
from tests.workbook.refresh.test_charts import CHART, series


def chart(value, code, label, points=("1", "2", "3"), cells=(1, 2, 3), hidden=False):
    """A series named by A1, as stored by a program that wrote `label` and `points`."""

    def extra(book, sheet):
        sheet.write("A1", value, book.add_format({"num_format": code}))
        sheet.set_row(2, options={"hidden": hidden})
        line = book.add_chart({"type": "line"})
        line.add_series({"name": "=S!$A$1", "values": "=S!$B$1:$B$3"})
        sheet.insert_chart("H1", line)

    contents = parts(build({"B1": list(cells)}, extra=extra))
    text = contents[CHART].decode()
    for kind, texts in (("str", [label]), ("num", points)):
        tags = "".join(f'<c:pt idx="{i}"><c:v>{point}</c:v></c:pt>' for i, point in enumerate(texts))
        cache = f'<c:{kind}Cache><c:ptCount val="{len(texts)}"/>{tags}</c:{kind}Cache>'
        text = re.sub(f"<c:{kind}Cache>.*?</c:{kind}Cache>", cache, text)
    return zipped(contents | {CHART: text.encode()})


def is_kept(content, **options):
    return parts(refresh(content, **options).content)[CHART] == parts(content)[CHART]


@pytest.mark.parametrize(
    ("value", "code", "label"),
    [
        (0.05, "0.0%", "5.0%"),
        (0.05, "0.0%", "5,0 %"),
        (1234.5, "_(* #,##0.00_)", " 1.234,50 "),
        ("rate", "_(@_)", " rate "),
        (45292, "mmm-yy", "ene.-24"),
        (45306, 14, "15/01/2024"),
        (45293, 14, "1/2/2024"),
        (1 / 3, "General", "0.333333333"),
    ],
)
def test_a_label_that_shows_its_cell_stays(value, code, label):
    assert is_kept(chart(value, code, label))


@pytest.mark.parametrize(
    ("value", "code", "old", "new"),
    [
        (0.06, "0.0%", "5.0%", "6.0%"),
        (-0.05, "0.0%", "5.0%", "-5.0%"),
        (0.0525, "0.0%", "5.2%", "5.3%"),
        (0.96, "0.0", "0.5", "1.0"),
        (15, "General", "1.5", "15"),
        (5, 'General" years"', "2 years", "5 years"),
        (99.5, "# ??/32", "99 15/32", "99 16/32"),
        (45323, "[$-409]d\\-mmm\\-yy;@", "1-Jan-24", "1-Feb-24"),
        (45307, 14, "15/01/2024", "2024-01-16"),
    ],
)
def test_a_new_label_takes_its_cell_s_format(value, code, old, new):
    assert series(refresh(chart(value, code, old)), "tx")[1] == [new]


def test_a_date_that_may_have_swapped_day_and_month_is_rewritten_after_an_edit():
    assert series(refresh(chart(45323, 14, "1/2/2024"), edited=True), "tx")[1] == ["2024-02-01"]


def test_other_spellings_of_the_points_are_no_change():
    assert is_kept(chart("a", "@", "a", ["7.0000000000000007E-2", "0", "#N/A"], [0.07, "text", "=NA()"]))
    assert is_kept(chart("a", "@", "a", ["1", "2"], hidden=True))
    assert not is_kept(chart("a", "@", "a", ["1", "2"]))
    assert not is_kept(chart("a", "@", "a", ["1", "2", "0"], [1, 2, None]))


def test_a_chart_saved_by_libreoffice_stays(tmp_path):
    assert is_kept(through_libreoffice(chart(0.05, "0.0%", "x", cells=[1 / 3, "text", None]), tmp_path))
