from datetime import date, timedelta

import pytest

from tests.support import sample
from workbook.downloads.history import History
from workbook.downloads.screening import screen

DAYS = [date(2026, 1, 1) + timedelta(n) for n in range(61)]


def verdicts(header, past, value, day=DAYS[-1]):
    known = History({header: dict(zip(DAYS[:-1], past * (60 // len(past)), strict=True))})
    return [(finding.kind, finding.holds) for finding in screen(known, History({header: {day: value}}))]


@pytest.mark.parametrize(
    ("header", "past", "value", "expected"),
    [
        ("policy", [9.25], 9.25, []),
        ("policy", [9.25], 9.0, [("jump", False)]),
        ("policy", [9.25], 10.75, [("jump", False)]),
        ("policy", [0.0925], 0.1075, [("jump", False)]),
        ("IBR 12M", [9.25], 7.75, [("jump", False)]),
        ("policy", [9.25], 11.25, [("jump", True)]),
        ("policy", [0.0925], 0.1125, [("jump", True)]),
        ("policy", [9.25], 0.0, [("jump", True)]),
        ("COP 10Y", [11.0, 11.1], 12.1, [("jump", True)]),
        ("COP 10Y", [11.0, 11.6], 12.6, []),
        ("policy", [9.25], 925.0, [("unit", True)]),
        ("policy", [0.5], 0.005, [("unit", True)]),
        ("UF 1Y", [0.3, 0.001], 0.12, []),
        ("UF", [39000.0, 39005.0], 39020.0, []),
        ("UF", [39000.0, 39005.0], 39500.0, [("jump", True)]),
        ("UF", [39000.0, 39005.0], 39.01, [("unit", True)]),
    ],
)
def test_a_new_value(header, past, value, expected):
    assert verdicts(header, past, value) == expected


@pytest.mark.parametrize(("value", "holds"), [(9.26, False), (9.3, True)])
def test_a_revision(value, holds):
    assert verdicts("policy", [9.25], value, DAYS[50]) == [("revision", holds)]


def test_the_end_of_a_first_download_is_screened():
    (finding,) = screen(History(), History({"policy": dict.fromkeys(DAYS, 9.25) | {DAYS[-1]: 92.5}}))
    assert finding.holds


@pytest.mark.parametrize("name", ["colombia_policy_rate", "chile_policy_rate"])
def test_no_real_policy_step_holds_a_book(name):
    values = [(date.fromisoformat(day), float(rate)) for day, rate in sample(name)[1:]]
    steps = [n for n in range(1, len(values)) if values[n][1] != values[n - 1][1]]
    assert len(steps) > 8
    for n in steps:
        findings = screen(History({"rate": dict(values[:n])}), History({"rate": dict(values[n : n + 1])}))
        assert not any(finding.holds for finding in findings)
