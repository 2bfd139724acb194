"""Each bond's terms: from its own row, from the `bonds` table, or from its name."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from engine.errors import InputError
from pyxll_udfs.cells.arguments import Arg
from pyxll_udfs.cells.labels import label_key
from pyxll_udfs.cells.options import Options
from pyxll_udfs.inputs.bonds.row_terms import Terms, read_terms
from pyxll_udfs.inputs.bonds.terms import has_rows, read_bond_records, without_venue
from pyxll_udfs.inputs.book.rows import BookRows
from pyxll_udfs.tables.columns import Column
from pyxll_udfs.tables.instruments import ticker_in
from pyxll_udfs.tables.records import Records
from pyxll_udfs.tables.roles import TERM_ROLES

_INDICES = ("ibr", "dtf", "ipc")


def by_name(terms: Sequence[Terms]) -> dict[str, Terms]:
    return {label_key(own.name): own for own in terms if own.are_known}


def listed_terms(bonds: Arg, options: Options) -> dict[str, Terms]:
    if not has_rows(bonds):
        return {}
    records = read_bond_records(bonds, options.without("where", "currency"))
    return by_name(read_terms(records, options, ageing=True))


def identity(terms: Terms) -> tuple[object, ...]:
    """What two names of one bond share."""
    return terms.maturity, round(terms.coupon or 0.0, 8), terms.market


def _records(rows: BookRows, positions: Sequence[int]) -> Records:
    own = {role: column.taking(positions) for role, column in rows.columns.items() if role in TERM_ROLES}
    names = [rows.names[i] for i in positions]
    if "rate" in rows.columns:  # beside a ticker, a rate may be the yield at which it was bought
        rates = rows.columns["rate"].taking(positions)
        coupons = own["coupon"].cells if "coupon" in own else [None] * len(names)
        cells = [
            rate if coupon in (None, "") and not ticker_in(name) else coupon
            for name, coupon, rate in zip(names, coupons, rates.cells, strict=True)
        ]
        own["coupon"] = replace(own.get("coupon", rates), cells=cells)
    columns = {role: Column(c.source, c.header, c.unit_label, c.cells, c.rows) for role, c in own.items()}
    numbers = [rows.columns["face"].rows[i] for i in positions]
    name = Column(rows.source, "name", "", names, numbers)
    return without_venue(Records(rows.source, {"name": name} | columns))


def _read_each(rows: BookRows, positions: list[int], options: Options) -> dict[int, Terms | str]:
    """Together, since one row may settle another's units and date order; alone only to find the bad."""

    def read(some: list[int]) -> dict[int, Terms | str]:
        terms = read_terms(_records(rows, some), options, ageing=True) if some else []
        return dict(zip(some, terms, strict=True))

    try:
        return read(positions)
    except InputError:
        problems: dict[int, Terms | str] = {}
        for i in positions:
            try:
                read([i])
            except InputError as error:
                problems[i] = str(error).removeprefix(rows.source.name).partition(": ")[2] or str(error)
        return problems | read([i for i in positions if i not in problems])


def position_terms(
    rows: BookRows, positions: Sequence[int], known: Mapping[str, Terms], options: Options
) -> dict[int, Terms]:
    """By position. Lots of one bond are read once, and share one object."""
    roles = [role for role in rows.columns if role in TERM_ROLES or role == "rate"]
    firsts: dict[tuple[object, ...], int] = {}
    first_of = {
        i: firsts.setdefault((rows.names[i], *(rows.cell(role, i) for role in roles)), i) for i in positions
    }
    read = _read_each(rows, list(firsts.values()), options)
    for i, own in read.items():
        if isinstance(own, str):
            continue
        if other := known.get(label_key(own.name)):
            clashes = rows.cell("maturity", i) is not None and own.maturity != other.maturity
            if clashes or (rows.cell("coupon", i) is not None and identity(own)[1] != identity(other)[1]):
                read[i] = "its maturity or coupon differs from that of the bond of this name; correct one"
            else:
                read[i] = replace(other, currency=other.currency or own.currency)
        elif not own.are_known:
            read[i] = (
                "its terms cannot be told from the name; give a bond's maturity and coupon, or a CDT's "
                "issue, maturity and rate"
            )
    found = {}
    for i, first in first_of.items():
        if isinstance(own := read[first], str):
            rows.refuse(i, own)
        elif label_key(str(rows.cell("index", i))).startswith(_INDICES):
            rows.refuse(i, "a bond must have a fixed coupon; give a floater as a CDT")
        else:
            found[i] = own
    return found
