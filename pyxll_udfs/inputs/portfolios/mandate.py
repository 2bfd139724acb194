"""A desk's mandate: its options, the columns holding and benchmark of `bonds`, and `positions`."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Annotated, Literal

import numpy as np

from engine.arrays import Bools, Floats
from engine.errors import InputError
from engine.naming import listed
from engine.portfolio.limits import WeightLimits
from engine.portfolio.mandate import Mandate
from pyxll_udfs.catalogue import Parameter
from pyxll_udfs.cells.arguments import OMITTED, Arg
from pyxll_udfs.cells.options import Option, Options
from pyxll_udfs.inputs.bonds.quote_history import Quotes
from pyxll_udfs.inputs.bonds.row_terms import read_terms
from pyxll_udfs.inputs.bonds.terms import read_bond_records
from pyxll_udfs.inputs.portfolios.named_amounts import among_quotes, amounts_in, bonds_held, place_of
from pyxll_udfs.tables.columns import Column
from pyxll_udfs.tables.finding import filled_rows
from pyxll_udfs.tables.records import Records, assign_roles, read_records
from pyxll_udfs.tables.roles import BOND_ROLES

HeldArg = Annotated[
    Arg,
    Parameter(
        "Today's positions, a table of name and face, in place of the column holding of bonds. "
        "CDTs and other currencies are left alone.",
        "table",
    ),
]
MANDATE_OPTIONS = (
    Option(
        "duration",
        "The duration to hold, apart from the horizon: years (not modified), benchmark, or holdings.",
    ),
    Option("benchmark", "equal, for equal weights; or none. Default: the column benchmark of bonds, if any."),
    Option("cost_bp", "The cost of buying or selling, in basis points of the value traded. Default 0."),
    Option("max_turnover", "The most that purchases plus sales may be, as a share of the book, such as 20%."),
)
RISK_PRICE = Option(
    "risk_price", "The cost, in bp, worth paying for 1 bp less volatility or tracking error. Default 1."
)
_ALIASES = {
    "holding": "holdings, position, tenencia, tenencias, posición, posición nominal, nominal en cartera",
    "benchmark": "benchmark weight, peso benchmark, peso del benchmark, peso índice, index weight",
}
_NAMED_DURATIONS: dict[str, Literal["benchmark", "holdings"]] = {
    **dict.fromkeys(("benchmark", "indice"), "benchmark"),
    **dict.fromkeys(("holdings", "holding", "tenencias", "actual"), "holdings"),
}
_ROUNDING = 0.005


@dataclass(frozen=True)
class Desk:
    """The quotes, and a cap and a face held for each of their bonds. `mandate` is None if there is none."""

    data: Quotes
    caps: Floats
    short_limit: float
    faces: Floats
    mandate: Mandate | None
    terms: Arg
    quoted: Quotes
    """As read with `terms`, before any bond was added for being held."""

    def limits(self, among: Bools | slice = slice(None)) -> WeightLimits:
        return WeightLimits(self.caps[among], self.short_limit)


def read_cost(option: Arg) -> float:
    """A bare number is in basis points; 5bp and 0.05% carry their own unit."""
    has_unit = any(mark in option.text("").lower() for mark in ("%", "bp", "pb"))
    cost = option.rate() if has_unit else option.number(0.0) / 1e4
    if not 0 <= cost <= 0.1:
        raise option.error(f"found {cost * 1e4:g} basis points. Give a cost from 0 to 1,000, such as 5")
    return cost


def read_desk(read: Callable[[Arg], Quotes], bonds: Arg, positions: Arg, options: Options) -> Desk:
    """`read` gives the quotes for a bonds table. One of holdings alone does not limit the bonds."""
    records, columns = _mandate_columns(bonds, options)
    only_names = records and columns and not any(map(records.has_values, ("maturity", "coupon")))
    table = OMITTED if only_names else bonds
    data = quoted = read(table)
    caps = data.bonds.max_weights() if data.bonds else np.full(len(data.panel.names), np.nan)
    if records and only_names and records.has_values("max_weight"):
        for terms, cap in zip(
            read_terms(records, options, ageing=True), records.arguments("max_weight"), strict=True
        ):
            if (place := place_of(terms, data)) is not None:
                caps[place] = np.fmin(caps[place], cap.rate(np.nan))

    held = None
    if positions.given and len(filled_rows(positions)) > 1:
        held = bonds_held(positions, table, data, options)
        if "holding" in columns and columns["holding"].kind != "empty":
            options.notices.append("positions takes the place of the column holding, which is not used")
    elif records and "holding" in columns:
        held = amounts_in(records, _faces(columns["holding"]), options)
    faces = np.zeros(0)
    if held:
        data, faces, foreign = among_quotes(held, data)
        if foreign:
            options.notices.append(
                f"{listed(foreign)}: held in another currency, so left alone, outside the weights"
            )
    benchmark: Floats | Literal["equal"] | None = None
    if "benchmark" in options:
        benchmark = "equal" if options["benchmark"].choice(("equal", "none")) == "equal" else None
    elif records and "benchmark" in columns and columns["benchmark"].kind != "empty":
        data, benchmark = _benchmark(records, columns["benchmark"], data, options)

    count = len(data.panel.names)
    caps = np.fmin(
        np.pad(caps, (0, count - len(caps)), constant_values=np.nan), options["max_weight"].rate(np.inf)
    )
    asked = any(name in options for name in ("duration", "cost_bp", "max_turnover", "risk_price"))
    mandate = (
        _read_mandate(options, benchmark)
        if asked or positions.given or held or benchmark is not None
        else None
    )
    faces = np.pad(faces, (0, count - len(faces)))
    return Desk(data, caps, options["short_limit"].rate(0.0), faces, mandate, table, quoted)


def _mandate_columns(bonds: Arg, options: Options) -> tuple[Records | None, dict[str, Column]]:
    """What is wrong with the table as a whole is for the reader of its terms to say."""
    if not bonds.given:
        return None, {}
    records = None
    with suppress(InputError):
        records = read_records(bonds, BOND_ROLES, ("name",))
    with suppress(InputError):
        records = read_bond_records(bonds, options.without("where", "currency"))
    if records is None:
        return None, {}
    # Under either header, words describe the bond, as in "benchmark: yes".
    numbers = [column for column in records.leftovers if column.kind == "empty" or _has_a_number(column)]
    return records, dict(assign_roles(bonds, numbers, _ALIASES).columns)


def _has_a_number(column: Column) -> bool:
    return column.kind == "numbers" or any(type(cell) in (int, float) for cell in column.cells)


def _faces(column: Column) -> Floats:
    faces, percentages = column.numbers(large=True)
    for position in np.flatnonzero(percentages).tolist():
        raise column.error(position, "found a percentage. Give the face amount that is held")
    return np.nan_to_num(faces)


def _benchmark(records: Records, column: Column, data: Quotes, options: Options) -> tuple[Quotes, Floats]:
    given, percentages = column.numbers(large=False)
    if percentages.any():  # among percentages, a bare 20 is 20%
        given = np.where(~percentages & (given > 1), given / 100, given)
    for position in np.flatnonzero(given < 0).tolist():
        raise column.error(position, "a benchmark's weight cannot be negative. Correct it")
    data, weights, foreign = among_quotes(amounts_in(records, np.nan_to_num(given), options), data)
    if not weights.any():
        raise records.source.error(
            "the column benchmark gives no weight to any of these bonds. Fill it in, or add benchmark=none"
        )
    if foreign:
        options.notices.append(f"{listed(foreign)}: in another currency, so left out of the benchmark")
    if min(abs(weights.sum() / whole - 1) for whole in (1, 100)) > _ROUNDING:
        options.notices.append(
            f"the benchmark's weights add up to {weights.sum():,.6g}, and are scaled to 100%"
        )
    return data, weights / weights.sum()


def _read_mandate(options: Options, benchmark: Floats | Literal["equal"] | None) -> Mandate:
    mandate = Mandate(benchmark=benchmark, cost=read_cost(options["cost_bp"]))
    if "duration" in options:
        named = _NAMED_DURATIONS.get(options["duration"].among(_NAMED_DURATIONS) or "")
        mandate = replace(mandate, duration=named or _read_years(options["duration"]))
    if "max_turnover" in options:
        if (most := options["max_turnover"].rate()) < 0:
            raise options["max_turnover"].error(
                "it cannot be negative. Give a share of the book, such as 20%"
            )
        mandate = replace(mandate, max_turnover=most)
    if "risk_price" in options:
        mandate = replace(mandate, risk_price=options["risk_price"].number(low=0.001, high=1000))
    return mandate


def _read_years(option: Arg) -> float:
    with suppress(InputError):
        if (years := option.term()) > 0:
            return years
    raise option.error(
        f"found '{option.text()}'. Give years above zero, such as 4.5, or benchmark or holdings"
    )
