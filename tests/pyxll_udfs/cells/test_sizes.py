"""Each limit that docs/input-data.md states is refused with its figure."""

from datetime import date, timedelta

import pytest

from engine.errors import InputError
from pyxll_udfs.catalogue import find
from tests.pyxll_udfs.readers import ZEROS
from tests.support import sample

CURVE = [["level", 0.05], ["slope", 0], ["curvature", 0], ["lambda", 1]]
RATES, MARKET = sample("colombia_interbank"), (sample("chile_real_yields"), sample("chile_real_bonds"))
FACTORS = [
    ["obs", "level", "slope", "curvature", "lambda"],
    *([i, 0.05, i % 7 / 1e3, i % 5 / 1e3, 1] for i in range(99)),
]
LONG_CDT = [1e6, date(2026, 1, 1), date(2126, 1, 1), 0.1, 12.0, 0.1]


def bonds(count, maturity=5.0):
    return [
        ["name", "maturity", "coupon", "frequency"],
        *([f"B{i}", maturity, 0.05, 12] for i in range(count)),
    ]


def quotes(days, count):
    rows = ([date(2000, 1, 1) + timedelta(day), *[0.05] * count] for day in range(days))
    return [["date", *(f"B{i}" for i in range(count))], *rows]


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        ("RD_SERIES", lambda: ([[0.05]] * 200_001,), "200,001 values.*limit is 200,000"),
        ("RD_BOND_RISK", lambda: (bonds(10_001), CURVE), "limit is 10,000"),
        ("RD_CURVE_HISTORY", lambda: (MARKET[0], bonds(1001)), "limit is 1,000"),
        ("RD_IMMUNIZE_LIABILITIES", lambda: (bonds(1001), sample("liabilities"), CURVE), "limit is 1,000"),
        (
            "RD_CURVE_HISTORY",
            lambda: (quotes(500, 100), bonds(100, date(2100, 1, 1))),
            "500 days by 100 bonds.*limit is 50,000,000",
        ),
        (
            "RD_CDT_BOOK",
            lambda: (
                [["principal", "issue", "maturity", "rate", "frequency", "yield"], *[LONG_CDT] * 9000],
                "2026-06-01",
            ),
            "payments, but the limit is 10,000,000",
        ),
        ("RD_CURVE_FIT", lambda: (ZEROS, "mcculloch", "knots=101"), "at most 100"),
        ("RD_CURVE_FIT", lambda: (ZEROS, "mcculloch", "knots=" + "1 " * 101), "limit is 100"),
        ("RD_CURVE_RATE", lambda: (CURVE, [[1.0]] * 100_001), "limit is 100,000"),
        ("RD_YEARFRAC", lambda: ([[45000.0]] * 400, [[46000.0] * 400]), "start by finish.*160,000 results"),
        ("RD_CURVE_RATE", lambda: (CURVE, 201), "between 0 and 200"),
        ("RD_VASICEK_CURVE", lambda: (0.05, 1, 0.05, 0.01, [[1.0]] * 10_001), "limit is 10,000"),
        ("RD_CURVE_FORECAST", lambda: (FACTORS, 2521, 1), "horizon.*2,520"),
        ("RD_CURVE_FORECAST", lambda: (FACTORS, 1, [[1.0]] * 501), "limit is 500"),
        ("RD_VOL_FORECAST", lambda: (RATES, 2521), "horizon.*2,520"),
        ("RD_VOL_FORECAST", lambda: (RATES, 1, None, "paths=200001"), "200,000"),
        ("RD_VOL_FORECAST", lambda: (RATES, 2000, None, "paths=20000"), "at most 15,000 paths"),
        ("RD_CDT_MODEL_PRICE", lambda: (RATES, 1831), "days.*1,830"),
        ("RD_CDT_MODEL_PRICE", lambda: (RATES, 1830, None, "paths=200000"), "too many"),
        ("RD_RATE_TREE", lambda: (0.05, 5001, "speed=1; mean=5%; sigma=1%"), "steps.*5,000"),
        ("RD_IMMUNIZE", lambda: (*MARKET, 20_001), "horizon.*20,000"),
        ("RD_PORTFOLIO_BACKTEST", lambda: (quotes(5400, 5), bonds(5), 1), "periods, but the limit is 5,040"),
        ("RD_FRONTIER", lambda: (*MARKET, 20, 201), "points.*200"),
        ("RD_WORKDAY", lambda: ("2024-01-02", 36_501), "days.*36,500"),
    ],
)
def test_one_beyond_a_limit_is_refused(function, arguments, message):
    with pytest.raises(InputError, match=message):
        find(function).run(*arguments())
