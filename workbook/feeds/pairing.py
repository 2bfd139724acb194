"""A template's Bonds follow its Yields, so that new quotes are never paired with the sample's bonds."""

from collections.abc import Collection
from dataclasses import dataclass

from pyxll_udfs.cells.labels import header_key, label_key
from pyxll_udfs.cells.options import Options
from pyxll_udfs.cells.tenors import tenor_in_header
from pyxll_udfs.cells.values import as_text
from pyxll_udfs.inputs.bonds.told_terms import records_of_names, terms_in_columns, told_records
from pyxll_udfs.inputs.factors import has_factor_columns
from pyxll_udfs.tables.histories import History
from pyxll_udfs.tables.roles import role_of
from workbook.feeds.credits import credits_a_sample, worded_for
from workbook.feeds.data import Data, Field, Value
from workbook.feeds.formats import Formats
from workbook.feeds.present import read_present
from workbook.feeds.target import Target, find_targets
from workbook.samples import read_sample
from workbook.xlsx.book import Book

QUOTES, TERMS = "Yields", "Bonds"
Record = dict[str, Value]


@dataclass(frozen=True)
class Quoted:
    """The file just loaded into Yields, and the sheet's headers before and after."""

    history: History
    before: Collection[str]
    after: Collection[str]


def terms_table(book: Book) -> Target | None:
    """The template's table of bonds, if the book has both that and one of quotes."""
    if not all(book.sheet_name(name) and book.definition(name, None) for name in (QUOTES, TERMS)):
        return None
    target = find_targets(book, TERMS)[0]
    return target if target.named else None


def _bills(names: Collection[str]) -> list[Record]:
    tenors = {name: tenor_in_header(name) for name in names}
    return [
        {"name": name, "maturity": years, "coupon": 0.0, "frequency": 0.0, "source": "tenor"}
        for name, years in tenors.items()
        if years
    ]


def _told(history: History, target: Target, options: Options) -> list[Record]:
    if has_factor_columns(history):
        return []
    if (records := told_records(history, options)) is None:
        names = [column.header for column in history.numeric_columns()]
        if not names or any(map(tenor_in_header, names)):
            # Where formulas fetch each row's last quote, today's curve is read from this table alone.
            return _bills(names) if target.computed else []
        records = records_of_names(history.source, names)
    columns = terms_in_columns(records, options)
    return [
        {
            label: float(value) if type(value) is int else value
            for label, value in zip(columns, row, strict=True)
        }
        for row in zip(*columns.values(), strict=True)
    ]


def _worded_source(book: Book, source: str) -> str:
    """As RD_BONDS gives it: a single word is a label, and stays."""
    return worded_for(book, source) if " " in source else source


def _keys(headers: Collection[str]) -> set[str]:
    return {key(header) for header in headers for key in (label_key, header_key)}


def paired_terms(book: Book, target: Target, quoted: Quoted, options: Options) -> Data | None:
    """The new table of bonds; None if it stays. A table with a row that the user typed is never touched."""
    present = read_present(target, Formats(book), book.date1904)
    fields = {
        role_of(field.header) or field.header: field for field in present.fields.values() if field.header
    }
    if present.problem or ("name" not in fields and not present.is_empty):
        return None
    rows = [
        dict(zip(fields, row, strict=True)) for row in zip(*(f.values for f in fields.values()), strict=True)
    ]
    rows = [row for row in rows if any(value is not None for value in row.values())]
    credit = target.sheet.values.get(((target.header_row or 0) - 2, target.body.left))
    is_sample = credits_a_sample(book, as_text(credit))
    samples = {row[0] for row in read_sample("chile_real_bonds.csv")} if is_sample else set()
    if any(not row.get("source") and row["name"] not in samples for row in rows):
        return None

    def key(row: Record) -> str:
        return label_key(as_text(row["name"]))

    before, after = _keys(quoted.before), _keys(quoted.after)
    kept = [row for row in rows if key(row) in after]
    if kept and not is_sample:
        kept = rows  # one that is missing today may be back tomorrow, and may hold the user's cap
    # A bond that the user took out of the table stays out.
    taken = {*map(key, kept)} | (before if kept and not is_sample else set())
    added = [
        row | {"source": _worded_source(book, as_text(row["source"]))}
        for row in _told(quoted.history, target, options)
        if key(row) in after and key(row) not in taken
    ]
    if not added and len(kept) == len(rows):
        return None
    labels = dict.fromkeys([*fields, *(added[0] if added else ())])
    return Data(
        [
            Field(
                fields[label].header if label in fields else label,
                [row.get(label) for row in kept + added],
                label == "coupon" or (label in fields and fields[label].exact),
            )
            for label in labels
        ],
        None,
    )
