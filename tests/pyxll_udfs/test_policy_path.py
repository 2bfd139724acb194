"""RD_POLICY_PATH on curves priced from known paths."""

from datetime import date, timedelta

import pytest
from pytest import approx

from engine.conventions.calendars import add_business_days, is_business_day
from engine.errors import InputError
from pyxll_udfs.catalogue import find
from tests.support import sample

TODAY, START = date(2026, 7, 6), date(2026, 7, 8)
MEETINGS = [date(2026, 7, 31), date(2026, 9, 30), date(2026, 10, 30), date(2026, 12, 18)]
EFFECTIVE = [date(2026, 8, 3), date(2026, 10, 1), date(2026, 11, 3), date(2026, 12, 21)]


def priced(moves_bp, terms, effective=EFFECTIVE, overnight=True):
    """The curve of swaps of so many days, each quoted by compounding the path night by night."""
    quotes = [["ON", 0.11]] if overnight else []
    for days in terms:
        day, growth = START, 1.0
        while day < START + timedelta(days):
            following = add_business_days(day, 1, "colombia-market").item()
            rate = 0.11 + sum(bp for bp, since in zip(moves_bp, effective, strict=True) if since <= day) / 1e4
            day, growth = following, growth * (1 + rate * (following - day).days / 360)
        assert is_business_day(START + timedelta(days), "colombia-market")
        quotes.append([f"{days}D", (growth - 1) * 360 / days])
    return find("RD_SWAP_CURVE").run([["tenor", "rate"], *quotes], TODAY, "ibr")


def path(*arguments):
    header, *rows = find("RD_POLICY_PATH").run(*arguments)
    return dict(zip(header, map(list, zip(*rows, strict=True)), strict=True))


def test_a_known_path_comes_back():
    curve = priced([50, 0, -25, -75], [63, 112, 154, 203])
    exact = path(curve, None, "noise_bp=0")
    assert (exact["meeting"], exact["effective"]) == (MEETINGS, EFFECTIVE)
    assert exact["change_bp"] == approx([50, 0, -25, -75], abs=0.05)
    assert exact["rate"] == approx([0.115, 0.115, 0.1125, 0.105], abs=5e-6)
    assert exact["total_bp"][-1] == approx(-50, abs=0.05)
    assert exact["overnight"][0] == approx(0.11)
    assert path(curve)["change_bp"] == approx([50, 0, -25, -75], abs=4)


def test_a_flat_path_shows_no_move():
    assert path(priced([0] * 4, [28, 91, 182, 364]))["change_bp"] == approx([0] * 8, abs=0.05)


def test_meetings_within_one_tenor_share_its_move_and_say_so():
    found = path(priced([-25] * 4, [63, 203]))
    assert found["change_bp"] == approx([-25] * 4, abs=5)
    assert ["smoothed" in note for note in found["note"]] == [False, True, True, True]


def test_a_rounded_quote_just_after_a_meeting_is_not_read_as_a_move():
    curve = priced([0] * 4, [27, 63])
    quotes = [[row[2], row[3] + (0.5e-4 if row[2] == "27D" else 0)] for row in curve[1:] if row[2]]
    assert path(find("RD_SWAP_CURVE").run(quotes, TODAY, "ibr"))["change_bp"] == approx([0], abs=0.5)


def test_a_move_with_no_meeting_is_reported():
    assert "miss the curve" in path(priced([50], [21, 63], [date(2026, 7, 15)]))["warning"][0]


def test_a_missing_overnight_rate_is_estimated_or_given():
    curve = priced([50, 0, 0, 0], [21, 63], overnight=False)
    assert "estimated at 11.00%" in path(curve)["warning"][0]
    assert path(curve, None, "overnight=11%")["change_bp"] == approx([50], abs=0.2)


@pytest.mark.parametrize(
    ("meetings", "options"),
    [
        (date(2026, 8, 20), None),
        ("2026-05-29, 2026-08-20", None),
        ([["Reunión"], ["29/05/2026"], ["20/08/2026"]], None),
        ([[date(2026, 8, 20)], [date(2026, 5, 29)], [date(2026, 8, 20)]], None),
        ([["effective"], ["2026-08-21"]], None),
        ([["banco", "fecha"], ["BCCh", "2026-07-28"], ["BanRep", "2026-08-20"]], None),
        (
            [["bank", "decision", "effective"], ["A", "2026-07-28", ""], ["B", "", "2026-08-21"]],
            "where=bank:B",
        ),
    ],
)
def test_the_users_meetings_replace_the_known_ones(meetings, options):
    found = path(priced([40], [63], [date(2026, 8, 21)]), meetings, options)
    assert found["meeting"] == [date(2026, 8, 20)]
    assert found["change_bp"] == approx([40], abs=0.5)


def test_each_row_says_where_its_date_is_not_known():
    ibr = path(find("RD_SWAP_CURVE").run(sample("colombia_ibr_tenors"), None, "ibr"))
    assert ["assumed" in note for note in ibr["note"]] == [day.year == 2027 for day in ibr["meeting"]]
    assert ibr["meeting"][2:5] == [date(2026, 12, 18), date(2027, 1, 29), date(2027, 3, 31)]
    curve = find("RD_SWAP_CURVE").run(sample("chile_swap_quotes"), None, "camara")
    camara = path(curve)
    assert "unconfirmed" in camara["note"][camara["meeting"].index(date(2027, 1, 26))]
    assert path(curve, None, "horizon=6M")["rate"] == camara["rate"][:4]


def test_other_curves_and_two_banks_meetings_are_refused():
    real = find("RD_SWAP_CURVE").run([["1Y", 1.9], ["2Y", 2.1]], TODAY, "camara", "currency=UF")
    with pytest.raises(InputError, match="real rates"):
        path(real)
    with pytest.raises(InputError, match="Use RD_SWAP_CURVE"):
        path(find("RD_CURVE_FIT").run(sample("chile_real_today")))
    with pytest.raises(InputError, match="where=bank:A"):
        path(priced([0] * 4, [63]), [["bank", "meeting"], ["A", "2026-07-28"], ["B", "2026-07-31"]])
    with pytest.raises(InputError, match="row 3"):
        path(priced([0] * 4, [63]), [["meeting"], ["2026-07-28"], ["2026-13-45"], ["2026-09-30"]])
