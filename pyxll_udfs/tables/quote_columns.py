"""Which of several columns of numbers is the quote. A change, a volume or a term never is."""

from collections.abc import Sequence

from engine.naming import listed
from pyxll_udfs.cells.labels import header_key
from pyxll_udfs.cells.options import Options
from pyxll_udfs.tables.columns import Column
from pyxll_udfs.tables.roles import RATE_HEADERS, closeness, measure_of

_ASIDES = ("change", "size", "term", "other")
_PREFERRED = ("rate", None, "discount", "price", "dirty_price")


def is_aside(column: Column) -> bool:
    return measure_of(column.header) in _ASIDES


def the_close(columns: Sequence[Column]) -> Column | None:
    """Of several quotes of one thing, the close, or else the mid, or else the one that is no side."""
    ranks = [closeness(column.header) for column in columns]
    best = [column for column, rank in zip(columns, ranks, strict=True) if rank == min(ranks)]
    # An unmarked column beside the close is another series, unless the table is plainly of one day's range.
    is_plain = len(columns) == 1 or min(ranks) == 2 or 2 not in ranks
    return best[0] if len(best) == 1 and (min(ranks) < 3 or len(columns) == 1) and is_plain else None


def choose_quote(columns: Sequence[Column], options: Options) -> Column | None:
    """A yield before a price. Raises if two have the same claim; None if there is no candidate."""
    candidates = [column for column in columns if not is_aside(column)]
    if not candidates:
        return None
    asked = ""
    if "quote" in options:
        asked = options["quote"].among(("price", "dirty_price")) or options["quote"].text().lower()
    wanted = (
        ("dirty_price" if "dirty" in asked else "price",) if "price" in asked or "quoted" in asked else ()
    )
    for measure in (*wanted, *_PREFERRED):
        rivals = [column for column in candidates if measure_of(column.header) == measure]
        if measure is None and len(rivals) > 1:
            rivals = [column for column in rivals if header_key(column.header) in RATE_HEADERS] or rivals
        if not rivals:
            continue
        says_little = measure is None and len(rivals) < len(candidates) and not _is_labelled(rivals)
        if says_little:
            continue
        if (chosen := the_close(rivals)) is None:
            headers = listed(column.header or "one without a header" for column in rivals)
            raise columns[0].source.error(
                f"several columns could be the quotes ({headers}). Pick one with column="
            )
        if len(rivals) > 1:
            others = listed(column.header for column in rivals if column is not chosen)
            options.notices.append(
                f"{chosen.source.name}: took '{chosen.header}', not {others}; column= picks another"
            )
        return chosen
    return None


def _is_labelled(columns: Sequence[Column]) -> bool:
    return any(column.labelled_percent or header_key(column.header) in RATE_HEADERS for column in columns)
