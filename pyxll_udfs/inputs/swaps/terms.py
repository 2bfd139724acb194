"""The `market` argument, and the options that change its swaps' terms."""

from dataclasses import replace

from engine.conventions.calendars import CALENDARS
from engine.swaps.markets import MARKETS, Roll, SwapTerms
from pyxll_udfs.cells.arguments import Arg
from pyxll_udfs.cells.conventions import read_convention, read_frequency
from pyxll_udfs.cells.options import Option, Options

TERM_OPTIONS = (
    Option("start_lag", "Business days from settle to the swaps' start. Default: 2."),
    Option("payment_lag", "Business days from a period's end to its payment. Default: 0."),
    Option("roll", "modified-following (default) or following: where a date on a holiday moves."),
    Option("month_end", "yes: swaps that start on a month's last business day end on one. Default: no."),
    Option("calendar", "Default: colombia-market for ibr, chile for camara."),
    Option("new_york", "yes: New York's holidays count too, as when cleared offshore. Default: no."),
    Option("frequency", "Payments a year of the longer swaps. Default: 4 for ibr, 2 for camara."),
    Option("single_payment", "The longest tenor that pays only at its end. Default: 18M."),
)
_ROLLS: dict[str, Roll] = {"modified-following": "modifiedfollowing", "following": "following"}


def read_market(argument: Arg) -> str:
    return argument.choice(MARKETS, kind="swap market")


def _period_months(option: Arg) -> int:
    frequency = read_frequency(option)
    if frequency and 12 % frequency:
        raise option.error(
            f"{frequency} payments a year are not whole months apart. Give 1, 2, 3, 4, 6 or 12"
        )
    return 12 // frequency if frequency else 0


def read_terms(market: str, options: Options) -> SwapTerms:
    usual, single = MARKETS[market], options["single_payment"]
    return replace(
        usual,
        calendar=read_convention(options["calendar"], CALENDARS, usual.calendar),
        period_months=_period_months(options["frequency"]) if "frequency" in options else usual.period_months,
        single_payment_months=round(single.term() * 12) if single.given else usual.single_payment_months,
        start_lag=options["start_lag"].integer(usual.start_lag, low=0, high=10),
        payment_lag=options["payment_lag"].integer(usual.payment_lag, low=0, high=10),
        roll=options["roll"].pick(_ROLLS, kind="roll") if "roll" in options else usual.roll,
        month_end=options["month_end"].flag(),
        new_york=options["new_york"].flag(),
    )
