"""How large a table may be. Each limit is checked before the work that would exhaust the machine."""

from pyxll_udfs.cells.arguments import Arg

MOST_RESULTS = 100_000
MOST_OBSERVATIONS = 200_000
MOST_QUOTES = 5_000_000
"""Days times instruments, once a long table has a column for each."""
MOST_MATURITIES = 20_000
"""Of one day's zero rates: a vendor sends one for each day of 30 years."""
MOST_KNOTS = 100
MOST_BONDS = 10_000
MOST_BONDS_TOGETHER = 1_000
"""In a portfolio or a history, whose work grows faster than their number."""
MOST_BOND_PAYMENTS = 50_000_000
"""Days, times bonds, times the payments of the longest."""
MOST_CDT_PAYMENTS = 10_000_000
MOST_PERIODS = 5_040
"""Of a portfolio's backtest: twenty years, rebalanced daily."""


def check_size(argument: Arg, count: float, most: int, things: str, remedy: str) -> None:
    if count > most:
        raise argument.error(f"found {count:,.0f} {things}, but the limit is {most:,}. {remedy}")
