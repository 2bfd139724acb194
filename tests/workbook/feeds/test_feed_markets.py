"""Lists and blocks into a sheet with a column per bond, and the table of bonds that follows it."""

from datetime import datetime

import pytest

from engine.errors import InputError
from tests.support import ROOT
from tests.workbook.feeds.feeding import book, calculated, cells, day, write
from workbook.feeds.feed import Feed
from workbook.feeds.load import load_feeds

CASES = ROOT / "tests" / "cases"
BOOKS = [ROOT / "templates" / "curve.xlsx", ROOT / "tests" / "workbook" / "released" / "curve.xlsx"]
A, B, C = "BTP0470930", "BTP0500335", "BTP0600143"
TRADES = [["Fecha", "Nemo", "TIR"], [day(1), A, 5.1], [day(1), B, 5.2], [day(2), A, 5.3], [day(2), B, 5.4]]


def fed(content, *files, **settings):
    return load_feeds(content, [Feed(sheet, path, **settings) for sheet, path in files])[0]


def names(content):
    return [row[0] for row in cells(content, "Bonds", 6) if row[0]]


def two_year_rate(content):
    return next(row[1] for row in calculated(content)["Curve"].values if row[0] == "2-year zero rate")


def test_a_list_is_reshaped_only_for_a_sheet_with_a_column_per_bond(feed):
    wide, _ = feed(book([["date", A, B], [day(0), 5.0, 5.0]]), TRADES)
    assert cells(wide) == [["date", A, B], [day(1), 5.1, 5.2], [day(2), 5.3, 5.4]]
    assert cells(feed(book(TRADES[:3]), TRADES)[0]) == cells(feed(book([]), TRADES)[0]) == TRADES


def test_an_append_takes_in_a_new_bond_and_does_not_miss_an_old_one(feed):
    sheet = book([["date", A, B], [day(1), 5.1, 5.2]])
    content, _ = feed(sheet, [TRADES[0], [day(2), B, "5,4%"], [day(2), C, "5,5%"]], append=True)
    assert cells(content) == [["date", A, B, C], [day(1), 5.1, 5.2], [day(2), None, 5.4, 5.5]]
    for quotes, message in (
        ((0.054, 0.055), "units do not match"),
        ((98, 99), "prices and the other yields"),
    ):
        with pytest.raises(InputError, match=message):
            feed(sheet, [["date", B, C], [day(2), *quotes]], append=True)


def test_a_list_in_two_currencies_asks_for_one(feed):
    sheet, mixed = book([["date", A], [day(0), 5.0]]), [*TRADES, [day(2), "BTU0190930", 2.1]]
    with pytest.raises(InputError, match=r'CLP and UF.*--options "Data=currency='):
        feed(sheet, mixed)
    assert cells(feed(sheet, mixed, options="currency=CLP")[0])[0] == ["date", A, B]


@pytest.mark.parametrize("path", BOOKS, ids=["current", "released"])
@pytest.mark.parametrize(
    ("file", "rate"),
    [
        ("08_yields.csv", 0.090141),
        ("10_long_format.csv", 0.090141),
        ("11_bdh_blocks.xlsx", 0.090141),
        ("13_tenor_history.csv", 0.090344),
    ],
)
def test_quotes_alone_give_their_own_curve(path, file, rate):
    assert two_year_rate(fed(path.read_bytes(), ("Yields", CASES / file))) == pytest.approx(rate, abs=2e-6)


def test_a_new_issue_joins_the_bonds_that_were_told(tmp_path):
    content = fed(BOOKS[0].read_bytes(), ("Yields", write(tmp_path, TRADES)))
    assert cells(content, "Bonds", 6)[0][:4] == [A, datetime(2030, 9, 1), 0.047, 2]
    later = write(tmp_path, [TRADES[0], [day(3), B, 5.4], [day(3), C, 5.5]])
    assert names(fed(content, ("Yields", later), append=True)) == [A, B, C]
    assert names(fed(content, ("Yields", CASES / "09_yields.csv")))[0] == "TFIT08261125"


def test_the_users_own_bonds_are_left_alone():
    content = fed(BOOKS[0].read_bytes(), ("Bonds", CASES / "09_bonds_one_short.csv"))
    assert cells(fed(content, ("Yields", CASES / "08_yields.csv")), "Bonds") == cells(content, "Bonds")
