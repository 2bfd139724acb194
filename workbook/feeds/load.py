"""Put data files into a workbook's tables."""

from collections.abc import Sequence
from dataclasses import replace

from engine.errors import InputError
from pyxll_udfs.cells.options import Options
from pyxll_udfs.cells.units import UNITS
from workbook import limits
from workbook.feeds import units
from workbook.feeds.data import Data
from workbook.feeds.dependents import pinned_columns
from workbook.feeds.feed import Feed, FeedOutcome, option_hint
from workbook.feeds.formats import Formats
from workbook.feeds.matching import Layout, Matcher
from workbook.feeds.pairing import QUOTES, TERMS, Quoted, paired_terms, terms_table
from workbook.feeds.placing import place
from workbook.feeds.present import Present, read_present
from workbook.feeds.rows import Rows, appended_rows, count_revised, replaced_rows
from workbook.feeds.source import feed_options, read_source
from workbook.feeds.target import Target, best_target, find_targets
from workbook.xlsx.book import Book


def load_feeds(content: bytes, feeds: Sequence[Feed]) -> tuple[bytes, list[FeedOutcome]]:
    """The workbook with every feed loaded, not yet recalculated, and one outcome a feed.

    Raises InputError, naming the sheet and the file, if any feed cannot be loaded.
    """
    outcomes = []
    brings_terms = any(feed.sheet.casefold() == TERMS.casefold() for feed in feeds)
    for feed in feeds:
        book = Book(content)
        try:
            content, outcome = _load(book, feed, brings_terms=brings_terms)
        except InputError as error:
            cause = str(error).removeprefix(f"{feed.path}: ")
            hint = "" if feed.options else option_hint(feed, cause)
            raise InputError(
                f"cannot load {feed.path} into {feed.sheet}: {cause}{hint and f'. {hint}'}"
            ) from None
        outcomes.append(outcome)
    return content, outcomes


def _load(book: Book, feed: Feed, *, brings_terms: bool) -> tuple[bytes, FeedOutcome]:
    options, targets = feed_options(feed), find_targets(book, feed.sheet)
    known = [target.header(j) for target in targets for j in target.body.columns]
    is_paired = feed.sheet.casefold() == QUOTES.casefold() and terms_table(book) is not None
    reshapes = any(target.takes_a_history for target in targets)
    data, history = read_source(feed, options, known, reshapes=reshapes, of_bonds=is_paired)
    target = best_target(targets, [field.header for field in data.fields])
    outcome = _put(book, target, data, feed, options)
    content, warnings = book.to_bytes(), [*dict.fromkeys(options.notices), *outcome.warnings]
    if is_paired and reshapes and history and not brings_terms:
        after = [field.header for field in data.fields] + known * feed.append
        content = _pair(content, Quoted(history, known, after), feed, options, warnings)
    return content, replace(outcome, warnings=tuple(warnings))


def _pair(content: bytes, quoted: Quoted, feed: Feed, options: Options, warnings: list[str]) -> bytes:
    book = Book(content)
    target = terms_table(book)
    if target is None or (terms := paired_terms(book, target, quoted, options)) is None:
        return content
    outcome = _put(book, target, terms, Feed(TERMS, feed.path), options.without("units", "column"))
    warnings.append(
        f"sheet {TERMS} now has the terms told from the file: {outcome.rows} bonds, {outcome.added} of "
        "them new"
        if outcome.rows
        else f"the file is by tenor, so sheet {TERMS} was emptied"
    )
    return book.to_bytes()


def _put(book: Book, target: Target, data: Data, feed: Feed, options: Options) -> FeedOutcome:
    formats = Formats(book)
    present = read_present(target, formats, book.date1904)
    pinned = pinned_columns(book, target)
    if feed.append and data.dated_by is None:
        raise InputError("the file has no column of dates to append by. Replace the table instead")
    append = feed.append and not present.is_empty
    layout = _lay_out(Matcher(target, present, data, pinned), present, pinned, options, append=append)
    rows = appended_rows(layout) if append else replaced_rows(layout)
    if present.is_newest_first and layout.dated_by and pinned:
        rows = rows.reversed()  # formulas that take the first row as the latest must stay right
    limits.check_cells(len(rows) * len(layout.fields), "the table")
    warnings = layout.warnings + _losses(layout, data, rows)
    warnings += place(book, target, formats, layout, rows, feed.path)
    return FeedOutcome(
        sheet=target.sheet.name,
        path=feed.path,
        rows=len(rows),
        added=list(rows.old).count(None),
        revised=count_revised(layout, rows),
        last_date=max(data.dates + (present.dates if append else []), default=None),
        warnings=tuple(warnings),
    )


def _lay_out(
    matcher: Matcher, present: Present, pinned: set[int], options: Options, *, append: bool
) -> Layout:
    if append and present.problem:
        raise present.problem
    if append and present.dated_by is None:
        raise InputError(
            "the sheet's table has no column of dates to append by. Replace it once, then append"
        )
    layout = matcher.for_append(chosen="column" in options) if append else matcher.for_replace()
    if "units" in options:
        units.apply_stated_unit(layout, options["units"].choice(UNITS))
    if append:
        units.settle_for_append(layout)
    else:
        units.settle_for_replace(layout, pinned)
    return layout


def _losses(layout: Layout, data: Data, rows: Rows) -> list[str]:
    present, warnings, kept = layout.present, [], set(rows.old)
    notes = [present.fields[j].values for j in layout.notes]
    if lost := sum(note is not None and i not in kept for column in notes for i, note in enumerate(column)):
        warnings.append(f"{lost} of the notes beside the table went with rows that the file no longer has")
    if data.dates and (before := present.dates) and max(data.dates) < max(before) and not layout.renamed:
        warnings.append(f"the file ends on {max(data.dates)}, but the sheet had data up to {max(before)}")
    return warnings
