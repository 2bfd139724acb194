"""The `positions` argument: a book of CDTs, one to a row."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import Annotated, Any, TypeVar

import numpy as np

from engine.arrays import Bools, Days, Floats
from engine.conventions.daycounts import BASES
from engine.errors import InputError
from engine.instruments.bonds import FACE
from engine.instruments.deposits.coupons import INDICES
from engine.instruments.deposits.terms import AT_MATURITY, Cdts, PositionError, cdts
from pyxll_udfs.catalogue import Parameter
from pyxll_udfs.cells.arguments import Arg
from pyxll_udfs.cells.conventions import read_convention, read_frequency
from pyxll_udfs.cells.labels import label_key
from pyxll_udfs.cells.options import UNITS, Option, Options
from pyxll_udfs.cells.sizes import MOST_CDT_PAYMENTS, check_size
from pyxll_udfs.inputs.cdts.columns import BookColumn
from pyxll_udfs.inputs.cdts.conventions import (
    CONVENTION_OPTIONS,
    CONVENTIONS,
    PRICE_GIVEN,
    PRINCIPAL_IN,
    Convention,
    is_clean,
)
from pyxll_udfs.tables.columns import read_rates
from pyxll_udfs.tables.records import Records, read_records

T = TypeVar("T")

PositionsArg = Annotated[
    Arg,
    Parameter(
        "A table of name, principal, issue, maturity, rate (or spread), and yield, margin or price; "
        "optionally frequency, quote, basis, index, index_rate, fixing, currency, timing. "
        "Headers may be in Spanish.",
        "table",
    ),
]
_INDICES = ("ibr", "dtf", "ipc")
POSITION_OPTIONS = (
    Option("ibr", "Today's IBR, nominal, for rows without an index_rate."),
    Option("dtf", "Today's DTF, effective annual, for rows without an index_rate."),
    Option("ipc", "Today's annual inflation, for rows without an index_rate."),
    Option("margin", "The margin over the curve, such as 0.5% or 50bp, for rows without one of their own."),
    Option("frequency", "Interest payments a year, for rows without one. Default: 0, interest at maturity."),
    Option(
        "basis", "Day count of the interest, for rows without one. Default: ACT/365, but ACT/360 for IBR."
    ),
    Option("quote", "How a fixed rate is quoted, for rows that do not say: EA, 30-day, pdbc and so on."),
    *CONVENTION_OPTIONS,
    PRINCIPAL_IN.option,
    PRICE_GIVEN,
    UNITS,
)
CDT_ROLES = {
    "name": "nombre, cdt, id, isin, nemo, nemotecnico, titulo, position, posición, issuer, emisor",
    "principal": "capital, nominal, valor nominal, monto, face, face value, notional, amount",
    "issue": "emisión, issue date, fecha de emisión, fecha emisión, apertura, fecha de apertura",
    "maturity": "vencimiento, maturity date, fecha de vencimiento, fecha vencimiento",
    "rate": "tasa, tasa facial, coupon, cupón, tasa cupón, rate or spread, tasa o spread",
    "spread": "puntos, spread facial",
    "quote": "modalidad, expresión, tipo de tasa",
    "frequency": "frecuencia, frecuencia de pago, periodicidad, periodicidad de pago, periodo de pago, "
    "pago de intereses, payment frequency, coupon frequency, freq, pagos, payments",
    "basis": "base, day count, base de cálculo, base días",
    "index": "índice, indicador, tasa de referencia, referencia",
    "index_rate": "índice hoy, índice actual, valor del índice, valor índice",
    "fixing": "fijación, índice fijado, índice previo",
    "yield": "tir, ytm, rendimiento, tasa de valoración, tasa de mercado, tasa de descuento, market yield",
    "margin": "margen, margen de valoración",
    "price": "precio",
    "dirty_price": "precio sucio",
    "clean_price": "precio limpio",
    **{own.option.name: own.headers for own in (*CONVENTIONS.values(), PRINCIPAL_IN)},
}
_RATES = ("rate", "spread", "index_rate", "fixing", "yield", "margin")
_TELLTALES = {
    "frequency": re.compile("mensual|(bi|tri|cuatri|se)mestral|anual|(bi)?monthly|quarterly|(semi)?annual"),
    "index": re.compile(r"ibr(\d+m|on|overnight|comp\w+)?|dtf|ipc"),
    "currency": re.compile("uvr|uf|clp|clf"),
    "timing": re.compile("anticipad[oa]s?|(in)?advance"),
    "quote": re.compile("na?[mbtcs][va]|[mts]v|30day|pdbc"),
    "basis": re.compile("30e?360|act360|nl365|actact"),
}
_MOST_RETRIES = 30
_NO_FREQUENCY = -1
_ROWS_SEARCHED = 200
# Read as percent, a decimal rate of up to 40% comes out below this.
_DECIMAL_READ_AS_PERCENT = 0.004


@dataclass(frozen=True)
class Positions:
    """NaN is a yield, margin or price that is not given. Yields are as each row quotes them."""

    terms: Cdts
    principal: Floats
    yields: Floats
    margins: Floats
    has_own_margin: Bools
    prices: Floats
    prices_are_clean: bool
    in_pesos: Bools
    """Whether the principal of a deposit in UVR or UF is the pesos deposited."""
    no_frequency: Bools
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class PositionTable:
    source: Arg
    columns: Mapping[str, BookColumn]

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def rows(self) -> Sequence[int]:
        return self.columns["maturity"].rows

    def labels(self, positions: Sequence[int]) -> list[str]:
        """For messages: each row's name, with its number if another row has that name too."""
        names = self.names()
        return [names[i] + f" (row {self.rows[i]})" * (names.count(names[i]) > 1) for i in positions]

    def names(self) -> list[str]:
        """Each row's name; failing that, its number."""
        given = self.columns["name"].texts() if "name" in self.columns else [""] * len(self)
        return [name or f"row {row}" for name, row in zip(given, self.rows, strict=True)]

    def without_bad_rows(self, compute: Callable[["PositionTable"], T]) -> tuple[T, dict[int, str]]:
        """The result for the sound rows, and by position what is wrong with each of the others."""
        faults: dict[int, str] = {}
        table, kept, names = self, list(range(len(self))), None
        for _ in range(_MOST_RETRIES):
            try:
                return compute(table), dict(sorted(faults.items()))
            except PositionError as error:
                names = names or self.names()
                for i in error.positions:
                    place, name = f"row {table.rows[i]}", names[kept[i]]
                    named = place if name == place else f"{place} ({name})"
                    faults[kept[i]] = f"{self.source.name}, {named}: {error.reason(i)}"
            if not (kept := [position for position in kept if position not in faults]):
                break
            table = self._only(kept)
        others = f". At least {len(faults) - 1:,} more cannot be valued" if len(faults) > 1 else ""
        raise InputError(faults[min(faults)] + others)

    def _only(self, kept: Sequence[int]) -> "PositionTable":
        return PositionTable(
            self.source, {name: column.taking(kept) for name, column in self.columns.items()}
        )

    def read(self, options: Options, units_option: str = "units") -> Positions:
        """`units_option` is what the caller's users know the option units by."""
        principal = self.columns["principal"].numbers(large=True).values
        rates, unit = self._rates(options, units_option)
        index = self._each("index", Arg.text, "")
        _refuse(np.isnan(principal), "the principal is missing")
        floating = np.broadcast_to(self._each("index", _is_floating, False), len(self))
        stated = _rate_or_spread(rates["rate"], rates["spread"], floating)
        # Exports fill the columns that do not apply with zeros.
        index_rate = np.where(~floating & (rates["index_rate"] == 0), np.nan, rates["index_rate"])
        is_set = np.broadcast_to(self._each("index", _has_one_fixing, False), len(self))
        fixing = np.where(~is_set & (rates["fixing"] == 0), np.nan, rates["fixing"])
        usual = read_frequency(options["frequency"]) if "frequency" in options else _NO_FREQUENCY
        frequency = np.broadcast_to(self._each("frequency", read_frequency, usual), len(self))
        basis = read_convention(options["basis"], BASES) if "basis" in options else ""
        issue, maturity = self._dates("issue"), self._dates("maturity")
        payments = np.maximum((maturity - issue).astype(int) / 365 * frequency, 1).sum()
        check_size(self.source, payments, MOST_CDT_PAYMENTS, "payments", "Check the dates, or split the book")
        terms = cdts(
            issue,
            maturity,
            stated,
            frequency=np.where(frequency == _NO_FREQUENCY, AT_MATURITY, frequency),
            basis=self._each("basis", Arg.text, basis),
            quote=self._quotes(options["quote"].text(""), floating),
            index=index,
            index_rate=index_rate,
            fixing=fixing,
            **{name: self._convention(convention, options) for name, convention in CONVENTIONS.items()},
        )
        if unit == "percent" and "units" not in options:
            # A real rate may be that low, and so may one for 30 days.
            low_rate = floating | terms.where(lambda rule: rule.is_real or rule.quote == "30-day")
            low_yield = terms.where(lambda rule: rule.is_real or rule.yield_quote == "30-day")
            whole_rates = np.array([stated, rates["yield"], index_rate, fixing])
            whole_rates[0, low_rate] = whole_rates[1, low_yield] = np.nan
            _refuse(
                ((whole_rates > 0) & (whole_rates < _DECIMAL_READ_AS_PERCENT)).sum(axis=0) > 0,
                "the book is read in percent, but a rate, yield or index here is below 0.4%, like a decimal. "
                f"Write all rates one way; if it is right, add {units_option}=percent",
            )
        terms, warnings = _with_todays_indices(terms, options)
        warnings += self._overlooked_columns(options)
        margins = np.where(np.isnan(rates["margin"]), options["margin"].rate(np.nan), rates["margin"])
        prices, are_clean = self._prices(options)
        in_pesos = np.broadcast_to(self._convention(PRINCIPAL_IN, options), len(self))
        return Positions(
            terms,
            principal,
            rates["yield"],
            margins,
            np.abs(rates["margin"]) > 0,
            prices,
            are_clean,
            in_pesos,
            frequency == _NO_FREQUENCY,
            warnings,
        )

    def _convention(self, convention: Convention, options: Options) -> Any:
        return self._each(convention.option.name, convention.read, convention.usual(options))

    def _quotes(self, usual: str, floating: Bools) -> str | list[str]:
        """The option is for fixed rates: a spread has its index's own quote."""
        quotes = self._each("quote", Arg.text, "")
        if not usual:
            return quotes
        filled: list[str] = np.where((np.asarray(quotes) == "") & ~floating, usual, quotes).tolist()
        return filled

    def _prices(self, options: Options) -> tuple[Floats, bool]:
        """Per 100, and whether they are clean."""
        for name, clean in (("dirty_price", False), ("clean_price", True), ("price", is_clean(options))):
            if name in self.columns and self.columns[name].kind == "numbers":
                values, has_percent_sign = self.columns[name].numbers()
                return np.where(values == 0, np.nan, values) * np.where(has_percent_sign, FACE, 1), clean
        return np.full(len(self), np.nan), False

    def _overlooked_columns(self, options: Options) -> tuple[str, ...]:
        """Terms under a header that is not known would otherwise give way to the default in silence."""
        absent = [name for name in _TELLTALES if name not in self.columns and name not in options]
        rows = [self.source.grid[row - 1] for row in self.rows[:_ROWS_SEARCHED]]
        known = [tuple(column.cells[:_ROWS_SEARCHED]) for column in self.columns.values()]
        return tuple(
            f"column {number} is not used, but '{cell}' in it looks like the {name}: if so, head it '{name}'"
            for number, cells in enumerate(zip_longest(*rows), 1)
            if cells not in known
            for name in absent
            for cell in [c for c in cells if isinstance(c, str) and _TELLTALES[name].fullmatch(label_key(c))][
                :1
            ]
        )

    def _each(self, name: str, read: Callable[[Arg], T], default: T) -> T | list[T]:
        """One value, if it serves every row."""
        return self.columns[name].conventions(read, default) if name in self.columns else default

    def _dates(self, name: str) -> Days:
        days = self.columns[name].dates()
        _refuse(np.isnat(days), f"the {name} date is missing")
        return days

    def _rates(self, options: Options, option: str) -> tuple[dict[str, Floats], str]:
        """All under one unit, since a margin of 0.15 alone could be either; and that unit."""
        given = [name for name in _RATES if name in self.columns]
        values, unit = read_rates(
            [self.columns[n] for n in given], options["units"], trust_labels=False, option=option
        )
        absent = dict.fromkeys(_RATES, np.full(len(self), np.nan))
        return absent | dict(zip(given, values.T, strict=True)), unit


def _refuse(faulty: Bools, reason: str) -> None:
    if faulty.any():
        raise PositionError(reason, np.flatnonzero(faulty).tolist(), lambda _: reason)


def _is_floating(index: Arg) -> bool:
    return INDICES[index.text()] is not None


def _has_one_fixing(index: Arg) -> bool:
    return (found := INDICES[index.text()]) is not None and not found.is_overnight


def _rate_or_spread(rate: Floats, spread: Floats, floating: Bools) -> Floats:
    """Either column may hold a floater's spread. A zero in the column that does not apply is a blank."""
    _refuse(~floating & (np.abs(spread) > 0), "there is a spread but no index; give ibr, dtf or ipc")
    _refuse(
        floating & (rate != 0) & (np.abs(rate - spread) > 0), "there is both a rate and a spread; keep one"
    )
    return np.where(floating & ~np.isnan(spread), spread, rate)


def _with_todays_indices(terms: Cdts, options: Options) -> tuple[Cdts, tuple[str, ...]]:
    levels, warnings = terms.index_rate.copy(), []
    for name in filter(options.__contains__, _INDICES):
        rows, level = terms.paying(lambda index, name=name: index.name.lower() == name), options[name].rate()  # type: ignore[misc]
        if abs(level) >= 1:
            raise options[name].error(f"found {level:.0%}, which is too large. Check its unit")
        if (np.abs(levels[rows] - level) > 1e-12).any():
            warnings.append(f"rows with an index_rate of their own keep it, and do not use the option {name}")
        levels[rows & np.isnan(levels)] = level
    return replace(terms, index_rate=levels), tuple(warnings)


def read_position_table(argument: Arg) -> PositionTable:
    records: Records = read_records(argument, CDT_ROLES, ("principal", "issue", "maturity"))
    if "rate" not in records and "spread" not in records:
        raise argument.error("there is no column 'rate'. Add one with that header")
    columns = {
        name: BookColumn(argument, c.header, c.unit_label, c.cells, c.rows)
        for name, c in records.columns.items()
    }
    return PositionTable(argument, columns)
