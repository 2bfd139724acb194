"""The user's own meeting dates: a list, or a table with the day of each decision or of its effect."""

from engine.naming import listed
from engine.swaps.meetings import Meeting, business_day_from, meeting_on
from pyxll_udfs.cells.arguments import Arg
from pyxll_udfs.cells.labels import words
from pyxll_udfs.cells.options import Options
from pyxll_udfs.tables.columns import Column
from pyxll_udfs.tables.finding import Table, filled_rows, to_columns
from pyxll_udfs.tables.rows import Row, is_value
from pyxll_udfs.tables.selection import rows_where

_EFFECT_WORDS = frozenset(words("effective efectiva efectivo vigencia vigente"))
_DECISION_WORDS = frozenset(words("decision meeting meetings reunion reuniones junta rpm"))
_BANK_WORDS = frozenset(words("bank banco country pais market mercado"))
_BANK_NAMES = {"ibr": {"banrep", "republica", "colombia", "ibr"}, "camara": {"bcch", "chile", "camara"}}
_LONGEST_WAIT = 10  # days from a decision to its effect


def _table(argument: Arg, rows: list[Row], market: str, options: Options) -> Table:
    top = next((i for i, row in enumerate(rows) if any(map(is_value, row.cells))), None)
    if top is None:
        raise argument.error("found no dates. Give the day of each meeting's decision")
    table = Table(argument, to_columns(argument, rows[top - 1] if top else None, rows[top:]))
    if "where" in options:
        table = rows_where(table, options["where"])
    for column in table.columns:
        if _BANK_WORDS.intersection(words(column.header)) and len(banks := set(column.texts()) - {""}) > 1:
            texts = column.texts()
            if own := [i for i, text in enumerate(texts) if _BANK_NAMES[market].intersection(words(text))]:
                return table.taking(own)
            raise argument.error(
                f"these are the meetings of {listed(sorted(banks))}. "
                f"Keep one bank's, as with where={column.header}:{min(banks)}"
            )
    return table


def _date_columns(table: Table) -> tuple[Column | None, Column | None]:
    """The decisions and their effects."""
    effect = next((c for c in table.columns if _EFFECT_WORDS.intersection(words(c.header))), None)
    others = [column for column in table.columns if column is not effect and column.kind != "empty"]
    named = [column for column in others if _DECISION_WORDS.intersection(words(column.header))]
    dated = [column for column in others if column.kind == "dates"]
    found = [c for c in dated if any(c is own for own in named)] or dated or (others if not effect else [])
    if len(found) > 1:
        raise table.source.error(
            "it is unclear which column holds the meetings. Head it 'meeting', or point to it alone"
        )
    return (found[0] if found else None), effect


def read_meetings(argument: Arg, market: str, options: Options) -> list[Meeting]:
    if not argument.given:
        return []
    rows = filled_rows(argument)
    if len(rows) == 1:
        cells = [item for item in argument.items() if len(rows[0].filled) == 1 or is_value(item.cell())]
        pairs = [(cell, Arg(cell.name, [[None]])) for cell in cells]
    else:
        table = _table(argument, rows, market, options)
        blank = [Arg(argument.name, [[None]])] * len(table.columns[0].cells)
        decisions, effects = (column.arguments() if column else blank for column in _date_columns(table))
        pairs = [pair for pair in zip(decisions, effects, strict=True) if pair[0].given or pair[1].given]
    if not pairs:
        raise argument.error("found no dates. Give the day of each meeting's decision")
    return sorted({meeting.effective: meeting for meeting in (_meeting(*p, market) for p in pairs)}.values())


def _meeting(decision: Arg, effect: Arg, market: str) -> Meeting:
    if not effect.given:
        return meeting_on(decision.date(), market)
    day = decision.date(business_day_from(effect.date(), -1, market))
    if not 0 <= (effect.date() - day).days <= _LONGEST_WAIT:
        raise effect.error(f"a decision of {day} cannot take effect on {effect.date()}. Check both dates")
    return Meeting(day, effect.date(), "known")
