"""Which column of a history quotes which bond, and what is left over on either side."""

from dataclasses import replace

import numpy as np

from engine.instruments.bonds import Bond
from engine.naming import listed
from pyxll_udfs.cells.arguments import Arg
from pyxll_udfs.cells.labels import header_key, label_key
from pyxll_udfs.cells.options import Options
from pyxll_udfs.cells.sizes import MOST_BONDS_TOGETHER, check_size
from pyxll_udfs.cells.tenors import tenor_in_header
from pyxll_udfs.inputs.bonds.one_market import in_one_market
from pyxll_udfs.inputs.bonds.row_terms import read_names
from pyxll_udfs.inputs.bonds.terms import BondTable, bond_table, has_rows, read_bond_records
from pyxll_udfs.inputs.bonds.told_terms import told_records
from pyxll_udfs.tables.columns import Column
from pyxll_udfs.tables.histories import History, is_dated
from pyxll_udfs.tables.instruments import ticker_in
from pyxll_udfs.tables.quote_columns import is_aside
from pyxll_udfs.tables.selection import positions_in_currency


def _matches(history: History, bonds: BondTable) -> list[Column | None]:
    """By name; failing that, by the maturity and market that two different names both tell."""
    by_key: list[dict[str, list[Column]]] = [{}, {}, {}]
    for column in history.columns:
        keys = column.header, label_key(column.header), header_key(column.header)
        for lookup, key in zip(by_key, keys, strict=True):
            lookup.setdefault(key, []).append(column)
    found: list[Column | None] = []
    names = bonds.names
    for position, name in enumerate(names):
        if name in names[:position]:
            raise bonds.error(position, "another bond has this name. Give each its own")
        own = by_key[0].get(name) or by_key[1].get(label_key(name)) or by_key[2].get(label_key(name)) or []
        if len(own) > 1:
            headers = ", ".join(column.header for column in own)
            raise bonds.error(
                position, f"{history.source.name} has several columns of this name ({headers}). Give it one"
            )
        found.append(own[0] if own else None)
    spare = [
        (c, t) for c in history.columns if not any(c is used for used in found) and (t := ticker_in(c.header))
    ]
    for position, terms in enumerate(bonds.terms):
        own = [
            c
            for c, t in spare
            if (t.maturity, t.market, t.coupon) == (terms.maturity, terms.market, terms.coupon)
        ]
        if found[position] is None and len(own) == 1:
            found[position], spare = own[0], [pair for pair in spare if pair[0] is not own[0]]
    return found


def _told(history: History, options: Options) -> BondTable | None:
    records = told_records(history, options)
    return None if records is None else bond_table(records, options, ageing=True, typed=False)


def _given(history: History, argument: Arg, options: Options) -> BondTable | None:
    """The user's table, unless it is of another market altogether and the quotes need none."""
    records = read_bond_records(argument, options.without("where", "currency"))
    check_size(argument, len(records), MOST_BONDS_TOGETHER, "bonds", "Keep those that you can trade")
    bonds = bond_table(records, options, ageing=history.key is not None and history.key.kind == "dates")
    matches = _matches(history, bonds)
    headers = [column.header for column in history.numeric_columns() if not is_aside(column)]
    if not any(matches):
        problem = f"no bond in {argument.name} ({listed(bonds.names)}) is in {history.source.name}"
        told = _told(history, options)
        if told is None and not any(tenor_in_header(header) for header in headers):
            raise argument.error(f"{problem} ({listed(headers)}). Give each bond the name of its column")
        options.notices.append(f"{problem}, so the table is not used: the quotes are read by their own names")
        return told
    known = {
        *map(label_key, read_names(records)),
        *(label_key(column.header) for column in matches if column),
    }
    if strangers := [header for header in headers if label_key(header) not in known]:
        options.notices.append(f"{listed(strangers)}: quoted but not in {argument.name}, so left out")
    return bonds


def columns_of_bonds(
    history: History, argument: Arg, options: Options
) -> tuple[BondTable, list[Column]] | None:
    """One market's bonds and a column for each, blank if it has no quotes. None for a history by tenor."""
    if has_rows(argument):
        bonds = _given(history, argument, options)
    else:
        by_tenor = "quote" in options and options["quote"].among(("zero", "par", "discount"))
        bonds = None if by_tenor else _told(history, options)
    if bonds is None:
        return None
    if "currency" in options:
        kept = positions_in_currency([terms.currency for terms in bonds.terms], options, bonds.records.source)
        bonds = bonds.keeping(np.isin(np.arange(len(bonds.terms)), kept))
    quoted = np.array([column is not None and column.kind != "empty" for column in _matches(history, bonds)])
    bonds = bonds.keeping(in_one_market(bonds, quoted, history.source, options))
    check_size(
        history.source, len(bonds.terms), MOST_BONDS_TOGETHER, "bonds", "Keep those that you can trade"
    )
    matches, keys = _matches(history, bonds), history.keys()
    last = keys[~np.isnat(keys)].max() if is_dated(keys) else None
    absent = [
        name
        for name, bond, column in zip(bonds.names, bonds.instruments, matches, strict=True)
        if column is None and not (last and isinstance(bond, Bond) and bond.maturity <= last)
    ]
    if absent:
        options.notices.append(f"{listed(absent)}: {history.source.name} has no column of this name")
    blank = replace(history.columns[0], header="", unit_label="", cells=[None] * len(keys))
    return bonds, [column or blank for column in matches]
