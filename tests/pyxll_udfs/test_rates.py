import tomllib
from datetime import date, timedelta

import numpy as np
import pytest
import QuantLib as ql
from packaging.requirements import Requirement

from engine.errors import InputError
from pyxll_udfs import call
from pyxll_udfs.catalogue import find
from tests.support import ROOT, public_file


@pytest.mark.parametrize(
    ("arguments", "expected", "decimals"),
    [  # Colombian textbook and central bank examples, to the decimals printed
        (("12%", "NMV", "E.A."), 0.126825, 6),
        *(((0.2, spelling, "NTV"), 0.21052632, 8) for spelling in ("N.T.A.", "NATA", "nta", "T.A.")),
        (("20%", "NTA", "NMV"), 0.2069372, 7),
        (("32,60%", "EA", "NSA"), 0.2631663, 7),
        (("10.516%", "simple360", "EA", 1), 0.11249, 5),
    ],
)
def test_published_conversions(arguments, expected, decimals):
    assert round(call("RD_RATE_CONVERT", *arguments).value, decimals) == expected


def test_the_published_dtf_plus_three_points():
    in_advance = call("RD_RATE_CONVERT", "7%", "EA", "NTA").value
    assert round(call("RD_RATE_CONVERT", in_advance + 0.03, "NTA", "EA").value, 8) == 0.10327979


@pytest.mark.public
def test_the_central_banks_effective_and_nominal_ibr_agree():
    lines = public_file("colombia/ibr_overnight_eff_nom.csv").read_text("utf-8-sig").splitlines()[1:]
    days, effective, nominal = zip(*(line.split(";")[2:] for line in lines), strict=True)
    found = call("RD_RATE_CONVERT", [f"{rate}%" for rate in nominal], "IBR", "EA", days).value
    assert [f"{100 * rate:.3f}".replace(".", ",") for rate in found] == list(effective)
    assert len(found) == 1133


def test_rates_against_quotes_give_a_matrix_in_which_a_bad_rate_spoils_only_its_row():
    good, bad = find("RD_RATE_CONVERT").evaluate([[0.1], [12.5]], "EA", [["continuous", "NSV"]])
    assert good == pytest.approx([np.log(1.1), 2 * (1.1**0.5 - 1)])
    assert all("row 2" in cell.message and "type 12.5%" in cell.message for cell in bad)


@pytest.mark.parametrize(
    ("basis", "peer"),
    [
        (None, ql.Actual365Fixed()),
        ("NL/365", ql.Actual365Fixed(ql.Actual365Fixed.NoLeap)),
        ("30/360", ql.Thirty360(ql.Thirty360.BondBasis)),
        ("30E/360", ql.Thirty360(ql.Thirty360.European)),
        ("act/360", ql.Actual360()),
        ("ACT/ACT", ql.ActualActual(ql.ActualActual.ISDA)),
    ],
)
def test_year_fractions_agree_with_quantlib(basis, peer):
    serials = np.sort(np.random.default_rng(1).integers(43_000, 47_000, (200, 2)))
    expected = [peer.yearFraction(ql.Date(start), ql.Date(finish)) for start, finish in serials.tolist()]
    assert call("RD_YEARFRAC", *serials.T, basis).value == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize(
    ("start", "days", "calendar", "later"),
    [  # Monday 23 March 2026 is St Joseph's Day in Colombia; Friday 18 September is Chile's national day
        (date(2026, 3, 20), 1, None, 4),
        (date(2026, 3, 20), 1, "weekends", 3),
        (date(2026, 3, 24), -1, "colombia", -4),
        (date(2026, 3, 23), 0, "colombia", 0),
        (date(2026, 7, 10), 1, "colombia", 4),  # Monday 13 July is a holiday new in 2026
        (date(2026, 9, 17), 1, "chile", 4),
    ],
)
def test_workdays_skip_holidays(start, days, calendar, later):
    assert call("RD_WORKDAY", start, days, calendar).value == start + timedelta(later)


def test_no_release_of_holidays_without_colombias_new_holiday_is_allowed():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    (holidays,) = (r for r in map(Requirement, project["dependencies"]) if r.name == "holidays")
    assert "0.98" not in holidays.specifier


@pytest.mark.parametrize(
    ("arguments", "day_first", "month_first"),
    [
        (("RD_WORKDAY", "03/04/2026", 2, "colombia"), date(2026, 4, 7), date(2026, 3, 6)),
        (("RD_YEARFRAC", "03/04/2026", "2026-05-03", "ACT/360"), 30 / 360, 60 / 360),
    ],
)
def test_the_advice_on_an_ambiguous_date_works(arguments, day_first, month_first):
    with pytest.raises(InputError, match="add the option dates=dmy"):
        call(*arguments)
    assert [call(*arguments, f"dates={order}").value for order in ("dmy", "mdy")] == [day_first, month_first]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("RD_RATE_CONVERT", 0.1, "EA", "NMVV"), "target: .*Did you mean 'nmv'"),
        (("RD_RATE_CONVERT", 0.1, "IBR", "EA"), "number of days"),
        (("RD_RATE_CONVERT", 0.1, "IBR", "EA", 0), "days: found 0"),
        (("RD_YEARFRAC", "2026-01-01", "2027-01-01", 1), "basis: unknown basis '1'"),
        (("RD_WORKDAY", "2026-01-01", 1.5), "days: .*whole number"),
        (("RD_WORKDAY", "2026-01-01", 1, "peru"), "calendar: unknown"),
    ],
)
def test_slips_name_the_cause(arguments, message):
    with pytest.raises(InputError, match=message):
        call(*arguments)
