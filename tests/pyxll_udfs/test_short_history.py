"""short_history=note turns a want of observations, and nothing else, into a row of text."""

import pytest

from engine.errors import RateDeskError, ShortHistoryError
from pyxll_udfs import call
from pyxll_udfs.catalogue import find
from pyxll_udfs.cells.values import NEEDS_HISTORY
from tests.support import sample

NOTE = "short_history=note"
RATES, QUOTES, BONDS = sample("colombia_interbank"), sample("chile_real_yields"), sample("chile_real_bonds")


def factors(days):
    return call("RD_CURVE_HISTORY", QUOTES[: days + 1], BONDS).rows


def blanks_before_options(name, arguments):
    return [None] * ([each.name for each in find(name).parameters].index("options") - len(arguments))


def with_note(name, arguments, options=""):
    blanks = blanks_before_options(name, arguments)
    return call(name, *arguments, *blanks, f"{options}; {NOTE}")


@pytest.mark.parametrize(
    ("name", "arguments", "options"),
    [
        ("RD_VOL_FIT", [RATES[:15]], ""),
        ("RD_VOL_COMPARE", [RATES[:15]], ""),
        ("RD_VOL_FORECAST", [RATES[:15], 5, "egarch"], ""),
        ("RD_VOL_FORECAST", [RATES[:4], 5], ""),
        ("RD_FORECAST_SCORE", [RATES[:100], 20], ""),
        ("RD_VASICEK_FIT", [RATES[:15]], ""),
        ("RD_CDT_MODEL_PRICE", [RATES[:15], 90, "egarch"], ""),
        ("RD_UNIT_ROOT", [RATES[:6]], ""),
        ("RD_UNIT_ROOT", [RATES[:100]], "lags=40"),
        ("RD_EWMA", [RATES[:200]], "holdout=250"),
        ("RD_VOL_BACKTEST", [RATES[:200]], "holdout=250"),
        ("RD_VOL_BACKTEST", [RATES[:200]], "warmup=250"),
        ("RD_CURVE_FORECAST", [8, 5, 1, "ar1"], ""),
        ("RD_CURVE_FORECAST", [39, 20, 1], "band=backtest"),
        ("RD_CURVE_BACKTEST", [39, 20, 1], ""),
        ("RD_CURVE_VAR", [8], ""),
        ("RD_MISPRICING", [QUOTES[:15], BONDS], ""),
        ("RD_IMMUNIZE", [QUOTES[:15], BONDS], ""),
        ("RD_MINVAR", [QUOTES[:10], BONDS], ""),
        ("RD_FRONTIER", [QUOTES[:40], BONDS], "forecast=ar1"),
        ("RD_PORTFOLIO_BACKTEST", [QUOTES[:100], BONDS], ""),
        ("RD_PORTFOLIO_BACKTEST", [QUOTES[:42], BONDS], "warmup=21; forecast=ar1"),
    ],
)
def test_the_note_holds_the_message_of_the_failure(name, arguments, options):
    if name.startswith("RD_CURVE"):
        arguments = [factors(arguments[0]), *arguments[1:]]
    blanks = blanks_before_options(name, arguments)
    with pytest.raises(ShortHistoryError) as failure:
        call(name, *arguments, *blanks, options)
    assert with_note(name, arguments, options).rows == [[NEEDS_HISTORY, str(failure.value)]]


@pytest.mark.parametrize(
    ("name", "arguments", "options", "cause"),
    [
        ("RD_IMMUNIZE", [QUOTES, BONDS, 5000], "", "can be reached"),
        ("RD_MINVAR", [QUOTES, BONDS, 50_000], "", "at most 20,000"),
        ("RD_MINVAR", [QUOTES, BONDS], "origins=3", "origins is 3"),
        ("RD_EWMA", [RATES], "holdout=-1", "at least 0"),
        ("RD_UNIT_ROOT", [RATES], "lags=300", "lags"),
        ("RD_VOL_FIT", [RATES[:15], "garhc"], "", "garch"),
        ("RD_VOL_FIT", [[["rate"], *[["5%"]] * 300]], "", "constant"),
    ],
)
def test_other_failures_still_fail(name, arguments, options, cause):
    with pytest.raises(RateDeskError, match=cause):
        with_note(name, arguments, options)


def test_a_long_enough_history_is_not_affected():
    assert with_note("RD_EWMA", [RATES]).rows == call("RD_EWMA", RATES).rows


def test_a_function_fed_the_note_needs_more_history_too():
    note = with_note("RD_VASICEK_FIT", [RATES[:15]])
    assert with_note("RD_CURVE_FORECAST", [note, 20, 1]).rows[0][1].endswith(note.rows[0][1])
    for name, arguments in ("RD_CURVE_RATE", [note, 1]), ("RD_RATE_CONVERT", [note, "EA", "NAMV"]):
        with pytest.raises(ShortHistoryError, match="14 observations"):
            call(name, *arguments)
