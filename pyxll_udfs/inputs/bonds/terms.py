"""The `bonds` argument: a table of terms, as the engine's instruments."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Annotated

import numpy as np

from engine.arrays import Bools, Days, Floats
from engine.curves.instruments import FlowPanel, Instrument, flow_panel
from engine.errors import InputError
from engine.instruments.bonds import MARKETS, Bond
from engine.naming import listed
from pyxll_udfs.catalogue import Parameter
from pyxll_udfs.cells.arguments import Arg
from pyxll_udfs.cells.conventions import TENORS
from pyxll_udfs.cells.labels import label_key
from pyxll_udfs.cells.options import Option, Options
from pyxll_udfs.cells.sizes import MOST_BOND_PAYMENTS, MOST_BONDS, check_size
from pyxll_udfs.inputs.bonds.row_terms import Terms, read_terms, read_tickers
from pyxll_udfs.tables.finding import filled_rows
from pyxll_udfs.tables.instruments import holds_tickers
from pyxll_udfs.tables.records import Records, read_records
from pyxll_udfs.tables.roles import BOND_ROLES, role_of

BondsArg = Annotated[
    Arg,
    Parameter(
        "A table of name, maturity, coupon and frequency; optionally issue, market, currency, amortizations, "
        "max_weight, holding, benchmark. Blank: the terms that RD_BONDS tells from the quotes.",
        "table",
    ),
]
BOND_OPTIONS = (
    Option("market", "generic (default), tes, tes-uvr or chile, for dated bonds without a market column."),
    Option("frequency", "Coupons a year, for bonds without a frequency column. Default: the market's."),
    Option(
        "coupon_units", "percent or decimal: the unit of bare coupons, when their size does not settle it."
    ),
    TENORS,
)


@dataclass(frozen=True)
class BondTable:
    records: Records
    terms: tuple[Terms, ...]
    instruments: tuple[Instrument, ...]

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(terms.name for terms in self.terms)

    @property
    def are_dated(self) -> Bools:
        return np.array([isinstance(instrument, Bond) for instrument in self.instruments])

    @property
    def dated(self) -> bool:
        return bool(self.are_dated.any())

    @property
    def warnings(self) -> tuple[str, ...]:
        assumed = sum(t.frequency is None and t.market == "generic" and bool(t.coupon) for t in self.terms)
        return (f"{assumed} bonds have no frequency: annual coupons are assumed",) if assumed else ()

    def keeping(self, kept: Bools | Sequence[bool]) -> "BondTable":
        positions = np.flatnonzero(kept).tolist()
        terms, instruments = (tuple(each[i] for i in positions) for each in (self.terms, self.instruments))
        return BondTable(self.records.taking(positions), terms, instruments)  # type: ignore[arg-type]

    def max_weights(self) -> Floats:
        """Each bond's own cap, as a share of the portfolio; NaN where it has none."""
        return np.array([cap.rate(np.nan) for cap in self.records.arguments("max_weight")])

    def flows_over(self, days: Days, source: Arg) -> FlowPanel:
        """The flows on each of these days, oldest first. `source` is the argument that they come from."""

        def payments(bond: Instrument) -> float:
            if isinstance(bond, Bond):
                return (bond.maturity - days[0]).astype(int) / 365 * bond.payments_per_year
            return bond.maturity * bond.frequency

        longest = max(1, math.ceil(max(map(payments, self.instruments))))
        things = f"payments to value ({len(days):,} days by {len(self.terms):,} bonds by up to {longest:,})"
        count = len(days) * len(self.terms) * longest
        check_size(source, count, MOST_BOND_PAYMENTS, things, "Use fewer days or fewer bonds")
        return flow_panel(self.instruments, days)

    def flows_on(self, settle: date | None) -> FlowPanel:
        """One day's flows. It is an error if no bond can be held on that day."""
        if self.dated and settle is None:
            raise no_settlement(self.records)
        flows = flow_panel(self.instruments, np.array([settle], dtype="datetime64[D]"))
        if settle and isinstance(bond := self.instruments[0], Bond) and not flows.outstanding.any():
            matured = bond.maturity <= np.datetime64(settle)
            state = f"matured on {bond.maturity}" if matured else f"is not issued until {bond.issue}"
            raise self.error(
                0, f"the bond {state}, and no other can be held. Check the settlement date {settle}"
            )
        return flows

    def error(self, position: int, problem: str) -> InputError:
        place = f"row {self.records.rows[position]} ({self.terms[position].name})"
        return InputError(f"{self.records.source.name}, {place}: {problem}")


def no_settlement(records: Records) -> InputError:
    return records.source.error("the maturities are dates. Add the settlement date, as in settle=2024-07-19")


def has_rows(argument: Arg) -> bool:
    """A table with nothing under its header counts as blank."""
    if not argument.given:
        return False
    rows = filled_rows(argument)
    return len(rows) > 1 or sum(isinstance(cell, str) and bool(role_of(cell)) for cell in rows[0].cells) < 2


def without_venue(records: Records) -> Records:
    """A trade list's market is where the trade was made, such as SEN, and says nothing of conventions."""
    if "market" not in records or {*map(label_key, MARKETS.names)} & {
        *map(label_key, records["market"].texts())
    }:
        return records
    return replace(records, columns={role: c for role, c in records.columns.items() if role != "market"})


def read_bond_records(argument: Arg, options: Options) -> Records:
    """Tickers stand in for the columns of terms, under whatever header."""
    records = read_records(argument, BOND_ROLES, ("maturity|name",), options)
    if tickers := [c for c in (*records.columns.values(), *records.leftovers) if holds_tickers(c)]:
        if not any(
            column is records.columns.get(role) for column in tickers for role in ("name", "maturity")
        ):
            if "name" in records and records.has_values("maturity"):
                return records
            records = records.with_role("name", tickers[0])
        records = without_venue(records)
    elif "maturity" not in records and not any(read_tickers(records)) and "source" not in records:
        read_records(argument, BOND_ROLES, ("maturity",))
    return records


def _refuse_gap(records: Records, position: int, terms: Terms) -> None:
    """Among typed terms, a blank is a slip. A row that RD_BONDS could not fill is merely unknown."""
    if "source" in records and records["source"].texts()[position]:
        return
    if terms.maturity is None and records.has_values("maturity"):
        raise records["maturity"].error(position, "no value was given. Give a date, years or a tenor")
    if terms.coupon is None and records.has_values("coupon"):
        raise records["coupon"].error(position, "the coupon is missing. Type 0 for a zero-coupon bond")


def bond_table(records: Records, options: Options, *, ageing: bool = False, typed: bool = True) -> BondTable:
    """Bonds whose terms are unknown are left out, and named."""
    check_size(records.source, len(records), MOST_BONDS, "bonds", "Split the table")
    every = read_terms(records, options, ageing=ageing)
    if unknown := [i for i, terms in enumerate(every) if not terms.are_known]:
        for position in unknown if typed else ():
            _refuse_gap(records, position, every[position])
        lacking = "coupon" if all(every[i].maturity is not None for i in unknown) else "maturity and coupon"
        problem = f"the {lacking} of {listed(every[i].name for i in unknown)} cannot be told from the name"
        if len(unknown) == len(every):
            raise records.source.error(f"{problem}. Give a bonds table with name, maturity and coupon")
        options.notices.append(f"{problem}, so it is left out: give it in the bonds table")
        records = records.taking([i for i, terms in enumerate(every) if terms.are_known])
    known = tuple(terms for terms in every if terms.are_known)
    instruments = []
    for position, terms in enumerate(known):
        try:
            instruments.append(terms.instrument())
        except InputError as error:
            raise BondTable(records, known, ()).error(position, str(error)) from None
    return BondTable(records, known, tuple(instruments))
