"""The `positions` argument: which rows are bonds and which CDTs, and what is wrong with each."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Annotated, TypeVar

import numpy as np

from engine.arrays import Floats
from engine.instruments.deposits.terms import PositionError
from engine.naming import listed
from pyxll_udfs.catalogue import Parameter
from pyxll_udfs.cells.arguments import Arg
from pyxll_udfs.cells.labels import label_key, words
from pyxll_udfs.cells.values import Cell, is_missing
from pyxll_udfs.inputs.cdts.columns import BookColumn
from pyxll_udfs.inputs.cdts.positions import CDT_ROLES
from pyxll_udfs.tables.instruments import holds_tickers, ticker_in
from pyxll_udfs.tables.records import read_records
from pyxll_udfs.tables.roles import BOND_ROLES

T = TypeVar("T")

BookArg = Annotated[
    Arg,
    Parameter(
        "A table of name and face, negative if short. Bonds may add their terms, a yield or a price; CDTs "
        "have the columns of RD_CDT_BOOK. Headers may be in Spanish.",
        "table",
    ),
]
_ROLES = {
    **CDT_ROLES,
    **{role: BOND_ROLES[role] for role in ("market", "amortizations", "first_coupon", "months_between")},
    "name": "nombre, nemo, nemotecnico, mnemotecnico, mnemonic, ticker, bond, bono, cdt, especie, "
    "instrument, instrumento | titulo, papel, security, serie, id, isin, issuer, emisor",
    "face": "nominal, valor nominal, nominales, face value, notional, nocional"
    " | cantidad, quantity, holding, monto, amount, position, posición, saldo nominal",
    "principal": "capital",
    "coupon": "cupón, tasa cupón, coupon rate, tasa de cupón",
    "rate": "tasa, tasa facial, rate or spread, tasa o spread",
    "kind": "type, tipo, clase, tipo de instrumento",
    "side": "lado, sentido, punta, long short, compra venta, largo corto",
}
_DEPOSIT_WORDS = frozenset(words("cdt cdts dap pdbc deposit deposits depósito depósitos"))
_BOND_WORDS = frozenset(words("bond bonds bono bonos tes"))
_SHORT = re.compile("short|cort[oa]|sell|sold|venta|vendid[oa]|issued|emitido|pasivo|v|s")
_LONG = re.compile("long|larg[oa]|buy|bought|compra|comprad[oa]|activo|b|l")


@dataclass
class BookRows:
    """`faults` and `notes` gather, by position in the table, as the book is read and valued."""

    source: Arg
    columns: dict[str, BookColumn]
    names: list[str]
    faces: Floats = field(init=False)
    faults: dict[int, str] = field(default_factory=dict)
    notes: dict[int, str] = field(default_factory=dict)

    def cell(self, role: str, position: int) -> Cell:
        cell = self.columns[role].cells[position] if role in self.columns else None
        return None if is_missing(cell) else cell

    def refuse(self, position: int, problem: str) -> None:
        place, name = f"row {self.columns['face'].rows[position]}", self.names[position]
        named = place if name == place else f"{place} ({name})"
        self.faults.setdefault(position, f"{self.source.name}, {named}: {problem}")

    def note(self, position: int, text: str) -> None:
        if text not in (earlier := self.notes.get(position, "")):
            self.notes[position] = f"{earlier} | {text}" if earlier else text

    def why_no_total(self) -> str:
        return f"no total, since {listed(self.names[i] for i in sorted(self.faults))} cannot be valued"

    def sound(self, positions: Sequence[int]) -> list[int]:
        return [i for i in positions if i not in self.faults]

    def on_sound(self, positions: Sequence[int], compute: Callable[[list[int]], T]) -> T | None:
        """Computes again without the rows that it refuses. None if no row is left."""
        while kept := self.sound(positions):
            try:
                return compute(kept)
            except PositionError as error:
                for i in error.positions:
                    self.refuse(kept[i], error.reason(i))
        return None

    def is_deposit(self, position: int, *, is_known_bond: bool) -> bool:
        if is_known_bond:
            return False
        for told in (words(str(self.cell("kind", position))), words(self.names[position])[:1]):
            if not (_DEPOSIT_WORDS.isdisjoint(told) and _BOND_WORDS.isdisjoint(told)):
                return _BOND_WORDS.isdisjoint(told)
        if self.cell("market", position) or self.cell("issue", position) is None:
            return self.cell("index", position) is not None
        return any(self.cell(role, position) is not None for role in ("principal", "rate", "spread", "index"))

    def merged(self, role: str, other: str) -> BookColumn | None:
        """One column, with its blanks filled from another."""
        if role not in self.columns or other not in self.columns:
            return self.columns.get(role) or self.columns.get(other)
        pairs = zip(self.columns[role].cells, self.columns[other].cells, strict=True)
        return replace(self.columns[role], cells=[spare if is_missing(own) else own for own, spare in pairs])


def read_rows(argument: Arg) -> BookRows:
    records = read_records(argument, _ROLES, ("face|principal",))
    named = records.columns.get("name")
    if not (named and holds_tickers(named)):
        for column in [c for c in records.leftovers if holds_tickers(c)][:1]:
            records = records.with_role("name", column)
    if "name" not in records and "maturity" not in records:
        raise argument.error("there is no column 'name'. Add one with each bond's ticker")
    columns = {
        role: BookColumn(argument, c.header, c.unit_label, c.cells, c.rows)
        for role, c in records.columns.items()
    }
    texts = columns["name"].texts() if "name" in columns else [""] * len(records)
    spare = named.texts() if named else texts
    names = [a or b or f"row {row}" for a, b, row in zip(texts, spare, records.rows, strict=True)]
    rows = BookRows(argument, columns, names)
    faces = rows.merged("face", "principal")
    assert faces is not None
    if scale := {"miles", "millones", "thousands", "millions", "mm", "mn"} & {*words(faces.header)}:
        raise argument.error(f"the column '{faces.header}' is in {scale.pop()}. Give each face in full")
    columns["face"], rows.faces = faces, np.full(len(names), np.nan)

    def read_faces(kept: list[int]) -> None:
        rows.faces[kept] = faces.taking(kept).numbers(large=True).values

    rows.on_sound(range(len(names)), read_faces)
    for i in np.flatnonzero(np.isnan(rows.faces)).tolist():
        rows.refuse(i, "the face is missing; give it, negative if short")
    for i, side in enumerate(columns["side"].texts() if "side" in columns else ()):
        if _SHORT.fullmatch(label_key(side)):
            rows.faces[i] = -abs(rows.faces[i])
        elif side and not (_LONG.fullmatch(label_key(side)) and rows.faces[i] >= 0):
            rows.refuse(i, f"the side '{side}' does not settle the sign; write long or short")
    return rows


def named_as_bonds(names: Sequence[str]) -> set[str]:
    return {name for name in set(names) if ticker_in(name)}
