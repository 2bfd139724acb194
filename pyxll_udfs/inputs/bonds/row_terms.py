"""Each row's terms: what its columns give, and for the rest what its name tells."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from engine.curves.instruments import Benchmark, Instrument
from engine.errors import InputError
from engine.instruments.bond_tickers import Ticker
from engine.instruments.bonds import MARKETS, Bond
from pyxll_udfs.cells.arguments import Arg
from pyxll_udfs.cells.conventions import read_frequency
from pyxll_udfs.cells.options import Options
from pyxll_udfs.cells.values import is_missing
from pyxll_udfs.inputs.bonds.maturities import read_maturities
from pyxll_udfs.inputs.bonds.tickers import read_market, read_ticker
from pyxll_udfs.tables.columns import read_rates
from pyxll_udfs.tables.instruments import ticker_in
from pyxll_udfs.tables.records import Records
from pyxll_udfs.tables.selection import row_currencies

UNKNOWN = "unknown"


@dataclass(frozen=True)
class Terms:
    """None is a term that neither the row nor the name gives."""

    name: str
    ticker: Ticker | None
    maturity: float | date | None
    coupon: float | None
    frequency: int | None
    market: str
    currency: str | None
    issue: date | None
    first_coupon: date | None
    amortizations: int

    @property
    def are_known(self) -> bool:
        return self.maturity is not None and self.coupon is not None

    def instrument(self) -> Instrument:
        assert self.maturity is not None
        assert self.coupon is not None
        if not isinstance(self.maturity, date):
            if self.amortizations > 1:
                raise InputError("a bond with amortizations needs its maturity as a date")
            usual = MARKETS[self.market].frequency
            return Benchmark(self.maturity, self.coupon, usual if self.frequency is None else self.frequency)
        if (ticker := self.ticker) and ticker.binding and ticker.maturity != self.maturity:
            raise InputError(f"the ticker matures on {ticker.maturity}, not {self.maturity}. Correct one")
        issue, first_coupon = (np.datetime64(day) if day else None for day in (self.issue, self.first_coupon))
        maturity = np.datetime64(self.maturity)
        return Bond(
            maturity, self.coupon, self.frequency, issue, self.market, first_coupon, None, self.amortizations
        )


def read_names(records: Records) -> tuple[str, ...]:
    """Each row's name; failing that, its maturity."""
    fallback = records["maturity"].texts() if "maturity" in records else [""] * len(records)
    names = records["name"].texts() if "name" in records else fallback
    return tuple(name or other for name, other in zip(names, fallback, strict=True))


def read_tickers(records: Records) -> list[Ticker | None]:
    pairs = zip(records.arguments("name"), records.arguments("maturity"), strict=True)
    return [
        read_ticker(name) or read_ticker(maturity) or ticker_in(name.grid[0][0]) for name, maturity in pairs
    ]


def _coupons(records: Records, options: Options) -> list[float | None]:
    if "coupon" not in records:
        return [None] * len(records)
    column = records["coupon"]
    coupons = read_rates([column], options["coupon_units"], trust_labels=False, option="coupon_units")[0][
        :, 0
    ]
    for position in np.flatnonzero((coupons < 0) | (coupons > 0.7)).tolist():
        raise column.error(position, f"found a coupon of {coupons[position]:.2%}. Check for swapped columns")
    return [None if coupon != coupon else coupon for coupon in coupons.tolist()]


def _maturities(records: Records, options: Options) -> Sequence[float | date | None]:
    given = (
        [i for i, cell in enumerate(records["maturity"].cells) if not is_missing(cell)]
        if "maturity" in records
        else []
    )
    read = (
        dict(zip(given, read_maturities(records["maturity"].taking(given), options), strict=True))
        if given
        else {}
    )
    return [read.get(i) for i in range(len(records))]


def _dates(records: Records, role: str) -> Sequence[date | None]:
    return records[role].dates().tolist() if role in records else [None] * len(records)


def _frequency(cell: Arg, months: Arg, ticker: Ticker | None, options: Options) -> int | None:
    if cell.given:
        return read_frequency(cell)
    if months.given and 12 % (step := months.integer(low=1)) == 0:
        return 12 // step
    if ticker and ticker.frequency:
        return ticker.frequency
    return read_frequency(options["frequency"]) if "frequency" in options else None


def _market(cell: Arg, ticker: Ticker | None, options: Options) -> str:
    default = options["market"].choice(MARKETS.names, "generic", kind="market")
    overridden = ticker and not ticker.binding and "market" in options
    return read_market(cell, None if overridden else ticker, default)


def read_terms(records: Records, options: Options, *, ageing: bool) -> list[Terms]:
    """With `ageing`, a ticker's date overrides the years left, which hold for one day only."""
    names, coupons, maturities = (
        read_names(records),
        _coupons(records, options),
        _maturities(records, options),
    )
    issues, first_coupons = _dates(records, "issue"), _dates(records, "first_coupon")
    currencies = row_currencies([*records.columns.values()])
    cells = {
        role: records.arguments(role) for role in ("market", "frequency", "months_between", "amortizations")
    }
    rows = []
    for i, ticker in enumerate(read_tickers(records)):
        maturity, coupon, issue = maturities[i], coupons[i], issues[i]
        amortizations = max(
            cells["amortizations"][i].integer(ticker.amortizations if ticker else 1, low=0), 1
        )
        if ticker:
            if maturity is None or (not isinstance(maturity, date) and (ageing or amortizations > 1)):
                maturity = ticker.maturity
            coupon = ticker.coupon if coupon is None else coupon
            issue = issue or (ticker.issue if maturity == ticker.maturity else None)
        frequency = _frequency(cells["frequency"][i], cells["months_between"][i], ticker, options)
        market = _market(cells["market"][i], ticker, options)
        rows.append(
            Terms(
                names[i],
                ticker,
                maturity,
                coupon,
                frequency,
                market,
                currencies[i],
                issue,
                first_coupons[i],
                amortizations,
            )
        )
    return rows
