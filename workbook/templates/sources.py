"""Formulas that say where an input sheet's data came from."""

from datetime import date
from functools import cache

from pyxll_udfs.language import translate
from workbook.samples import read_sample
from workbook.templates.markets import SAMPLE_MARK, Market
from workbook.templates.wording import quoted

CREDIT_ROW = 2
"""Of an input sheet, counted from 0."""
_DAY_ZERO = date(1899, 12, 30)


def _credit(sheet: str) -> str:
    return f"{sheet}!$A${CREDIT_ROW + 1}"


def _credits_a_sample(sheet: str) -> str:
    return f"LEFT({_credit(sheet)},{len(translate(SAMPLE_MARK))})={quoted(SAMPLE_MARK)}"


@cache
def _first_row_total(file: str) -> float:
    row = read_sample(file)[1]
    total = sum(cell for cell in row if isinstance(cell, float))
    return total + sum((cell - _DAY_ZERO).days for cell in row if isinstance(cell, date))


def holds_sample(sheet: str, market: Market) -> str:
    """Pasting over a sample leaves its credit, so the first row must also add up to the sample's."""
    total = _first_row_total(market.sample(sheet).file)
    return f"AND({_credits_a_sample(sheet)},IFERROR(ABS(SUM(INDEX({sheet},2,0))-{total:.4f}),1)<0.001)"


def source_of(sheet: str, market: Market) -> str:
    """The sample's credit, the file that was loaded, or that the data are the user's."""
    own = f"IF({_credits_a_sample(sheet)},{quoted('Your own data.')},{_credit(sheet)})"
    return f'"{sheet}. "&IF({holds_sample(sheet, market)},{_credit(sheet)},{own})'
