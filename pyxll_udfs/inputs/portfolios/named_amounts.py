"""Amounts listed by bond, such as holdings or a benchmark's weights, matched to the bonds that are quoted."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from engine.arrays import Floats
from engine.curves.instruments import flow_panel
from engine.naming import listed
from pyxll_udfs.cells.arguments import Arg
from pyxll_udfs.cells.labels import label_key
from pyxll_udfs.cells.options import Options
from pyxll_udfs.inputs.bonds.quote_history import Quotes
from pyxll_udfs.inputs.bonds.row_terms import Terms, read_terms
from pyxll_udfs.inputs.book.bond_terms import by_name, listed_terms, position_terms
from pyxll_udfs.inputs.book.reading import refuse_faults
from pyxll_udfs.inputs.book.rows import named_as_bonds, read_rows
from pyxll_udfs.tables.instruments import distinct_currencies
from pyxll_udfs.tables.records import Records


@dataclass(frozen=True)
class NamedAmounts:
    """The rows of a table whose amount is not zero. A bond may have several."""

    source: Arg
    rows: Sequence[int]
    terms: Sequence[Terms]
    amounts: Floats


def amounts_in(records: Records, amounts: Floats, options: Options) -> NamedAmounts:
    listed_rows = records.taking(np.flatnonzero(amounts).tolist())
    terms = read_terms(listed_rows, options, ageing=True) if amounts.any() else []
    return NamedAmounts(records.source, listed_rows.rows, terms, amounts[amounts != 0])


def bonds_held(positions: Arg, bonds: Arg, data: Quotes, options: Options) -> NamedAmounts:
    """The bonds of a book's table of positions."""
    rows, known = read_rows(positions), listed_terms(bonds, options) | by_name(_quoted_terms(data))
    held = [i for i in rows.sound(range(len(rows.names))) if rows.faces[i]]
    sure = named_as_bonds(rows.names) | {name for name in rows.names if label_key(name) in known}
    deposits = {i for i in held if rows.is_deposit(i, is_known_bond=rows.names[i] in sure)}
    terms = position_terms(rows, [i for i in held if i not in deposits], known, options)
    refuse_faults(rows)
    if deposits:
        names = listed(dict.fromkeys(rows.names[i] for i in sorted(deposits)))
        options.notices.append(f"{names}: CDTs are left alone, outside the weights and the duration")
    numbers = [rows.columns["face"].rows[i] for i in terms]
    return NamedAmounts(positions, numbers, [*terms.values()], rows.faces[[*terms]])


def _quoted_terms(data: Quotes) -> Sequence[Terms]:
    if data.bonds:
        return data.bonds.terms
    tenors = zip(data.panel.names, data.panel.times[-1].max(axis=-1).tolist(), strict=True)
    return [Terms(name, None, years, 0.0, None, "generic", None, None, None, 1) for name, years in tenors]


def place_of(terms: Terms, data: Quotes) -> int | None:
    """By name; failing that, by the terms that two different names both tell."""
    names = data.panel.names
    if terms.name in names:
        return names.index(terms.name)
    keys = [label_key(name) for name in names]
    if keys.count(label_key(terms.name)) == 1:
        return keys.index(label_key(terms.name))
    same = [
        place
        for place, own in enumerate(data.bonds.terms if data.bonds else ())
        if (own.maturity, own.market, own.coupon) == (terms.maturity, terms.market, terms.coupon)
    ]
    return same[0] if len(same) == 1 else None


def among_quotes(listing: NamedAmounts, data: Quotes) -> tuple[Quotes, Floats, list[str]]:
    """The quotes, each bond's total, and the names of the bonds that are in another currency.

    The quotes gain a blank column for each other bond that they lack, so that it is valued on the curve.
    """
    currencies = [terms.currency for terms in data.bonds.terms] if data.bonds else []
    totals, foreign = [0.0] * len(data.panel.names), []
    places: dict[Terms, int | None] = {}
    for row, terms, amount in zip(listing.rows, listing.terms, listing.amounts, strict=True):
        if terms not in places:
            places[terms] = place_of(terms, data)
        if places[terms] is None and len(distinct_currencies([*currencies, terms.currency])) > 1:
            foreign.append(terms.name)
            continue
        if (place := places[terms]) is None:
            if not (terms.are_known and data.bonds and data.bonds.dated):
                raise listing.source.error(
                    f"row {row} ({terms.name}) is not among the bonds that are quoted "
                    f"({listed(data.panel.names)}), and cannot be valued beside them. Correct its name, give "
                    "its quotes and terms, or remove the row"
                )
            place = places[terms] = len(totals)
            data, totals = _with_unquoted(data, terms), [*totals, 0.0]
        totals[place] += amount
    return data, np.array(totals), [*dict.fromkeys(foreign)]


def _with_unquoted(data: Quotes, terms: Terms) -> Quotes:
    assert data.bonds is not None
    instruments = (*data.bonds.instruments, terms.instrument())
    # The table's other columns, such as max_weight, are read before any bond is added.
    bonds = replace(data.bonds, terms=(*data.bonds.terms, terms), instruments=instruments)
    flows, one_more = flow_panel(instruments, data.keys), ((0, 0), (0, 1))
    prices, values = (
        np.pad(each, one_more, constant_values=np.nan) for each in (data.panel.prices, data.values)
    )
    panel = replace(data.panel, names=bonds.names, times=flows.times, amounts=flows.amounts, prices=prices)
    return replace(data, panel=panel, bonds=bonds, values=values, stale=np.pad(data.stale, one_more))
