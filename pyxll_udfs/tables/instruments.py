"""What the text of a cell or a header says of an instrument: that it is a bond, and its currency."""

import re
from collections.abc import Iterable

from engine.errors import InputError
from engine.instruments.bond_tickers import Ticker, parse_ticker
from pyxll_udfs.cells.labels import label_key, words
from pyxll_udfs.cells.values import Cell
from pyxll_udfs.tables.columns import Column
from pyxll_udfs.tables.kinds import share

CURRENCIES = ("COP", "UVR", "CLP", "UF")
PESOS = "pesos"
"""Colombia's or Chile's: the text does not say."""
_SPELLINGS = {"cop": "COP", "uvr": "UVR", "cou": "UVR", "clp": "CLP", "uf": "UF", "clf": "UF"}
_IN_A_HEADER = _SPELLINGS | {"bcu": "UF", "btu": "UF", "bcp": "CLP", "btp": "CLP", "pesos": PESOS}


def ticker_in(cell: Cell) -> Ticker | None:
    """The bond that a cell names, also among other words, as in `TFIT16240724 (%)`."""
    if not isinstance(cell, str):
        return None
    try:
        found = [
            ticker for text in (cell, *re.split(r"[\s_()\[\]]+", cell)) if (ticker := parse_ticker(text))
        ]
    except InputError:
        return None
    return found[0] if found else None


def holds_tickers(column: Column) -> bool:
    return column.kind == "names" and share(column.cells, lambda cell: ticker_in(cell) is not None) > 0.3


def currency_in_cell(cell: Cell) -> str | None:
    """From a column of currencies."""
    if not isinstance(cell, str):
        return None
    key = label_key(cell)
    if key in ("peso", "pesos", "ch") or cell.strip() == "$":
        return PESOS
    return _SPELLINGS.get(key) or (key.upper() if re.fullmatch("[A-Z]{3}", cell.strip()) else None)


def currency_of_market(cell: Cell) -> str | None:
    return {"tes": "COP", "tesuvr": "UVR"}.get(label_key(cell)) if isinstance(cell, str) else None


def currency_in_name(cell: Cell) -> str | None:
    """From a ticker, or from a header such as `TES UVR 5 años`."""
    if ticker := ticker_in(cell):
        return ticker.currency
    told = (
        {_IN_A_HEADER[word] for word in words(cell) if word in _IN_A_HEADER}
        if isinstance(cell, str)
        else set()
    )
    told = distinct_currencies(told)
    return told.pop() if len(told) == 1 else None


def is_in_currency(told: str | None, wanted: str) -> bool:
    return told == wanted or (told == PESOS and wanted in ("COP", "CLP"))


def distinct_currencies(told: Iterable[str | None]) -> set[str]:
    found = {currency for currency in told if currency}
    return found - {PESOS} if found & {"COP", "CLP"} else found
