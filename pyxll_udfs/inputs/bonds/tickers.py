"""A cell that names a bond, and the market that follows from it."""

from engine.errors import InputError
from engine.instruments.bond_tickers import Ticker, parse_ticker
from engine.instruments.bonds import MARKETS
from pyxll_udfs.cells.arguments import Arg


def read_ticker(argument: Arg) -> Ticker | None:
    """The ticker in a cell, if it holds one."""
    cell = argument.grid[0][0]
    try:
        return parse_ticker(cell) if isinstance(cell, str) else None
    except InputError as error:
        raise argument.error(str(error)) from None


def read_market(argument: Arg, ticker: Ticker | None, default: str = "generic") -> str:
    """A ticker settles the market, and another one named beside a TES ticker is a slip."""
    market = argument.choice(MARKETS.names, ticker.market if ticker else default, kind="market")
    if ticker and ticker.binding and market != ticker.market:
        raise argument.error(f"found {market}, but the ticker is of the market {ticker.market}. Correct one")
    return market
