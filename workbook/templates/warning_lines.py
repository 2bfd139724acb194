"""Splits a sheet's messages into lines, and tells those that call for action from mere notices."""

from dataclasses import dataclass

from pyxll_udfs.cells.values import FAILURE_PREFIX
from pyxll_udfs.language import translate
from workbook.templates.wording import quoted, sentence
from workbook.templates.workings import NAME, Workings

NO_WARNINGS = "None."
SEPARATOR = " | "
_MOST_MESSAGES = 12  # the last takes all that are left
BULLET = "• "
_ANY = "§"
NOTICES = (
    f"{_ANY}: CDTs are left alone, outside the weights and the duration",
    "CDTs are left alone, outside the weights",
    f"{_ANY}: left out where close to maturity and far off the curve; screen=no keeps every quote",
    f"{_ANY}: not quoted, so only the curve's risk is counted",
    f"'{_ANY}' was taken as nominal ACT/360; quote= says otherwise",
    f"ignored the quotes of {_ANY} on days when matured or not yet issued",
    f"risk is estimated from the {_ANY} of {_ANY} days whose quotes held the curve at the maturities of "
    "today's bonds",
    f"the worst spells are only those since {_ANY}",
    "beyond three months the overnight forecast is a weak guide to a CDT's price",
    "gap not shown to revert",
)
"""Sentences that say how the data were treated. Any other message, or a failure, is a warning."""


def notice_marks() -> list[str]:
    """The part by which a formula knows each notice."""
    return [max(translate(notice).split(_ANY), key=len) for notice in NOTICES]


@dataclass(frozen=True)
class Messages:
    """Cells of the workings."""

    warnings: tuple[str, ...]
    notices: tuple[str, ...]
    count: str
    """Of the warnings."""

    @property
    def all_warnings(self) -> str:
        return f"IF({self.count}=0,{quoted(NO_WARNINGS)},{_lines(self.warnings)})"

    @property
    def all_notices(self) -> str:
        return _lines(self.notices)


def _lines(cells: tuple[str, ...]) -> str:
    return f"MID({'&'.join(cells)},2,32000)"  # each starts with a line break


def sort_messages(workings: Workings, text: str, marks: str) -> Messages:
    """`text` is a formula for messages, each followed by the separator."""
    rows = range(_MOST_MESSAGES)
    rest, piece, warning, notice = ([workings.next_cell(row, j) for row in rows] for j in range(4))
    ends = [f'FIND("{SEPARATOR}",{cell}&"{SEPARATOR}")' for cell in rest[:-1]]
    is_notice = [
        f'AND(ISERROR(FIND("{FAILURE_PREFIX}",{cell})),SUMPRODUCT(--ISNUMBER(FIND({marks},{cell})))>0)'
        for cell in piece[:-1]
    ] + ["FALSE"]
    line = [f'CHAR(10)&"{BULLET}"&{cell}' for cell in piece]
    workings.add(
        [
            f"={text}",
            *(f"=MID({cell},{end}+{len(SEPARATOR)},32000)" for cell, end in zip(rest, ends, strict=False)),
        ],
        [*(f"=TRIM(LEFT({cell},{end}-1))" for cell, end in zip(rest, ends, strict=False)), f"={rest[-1]}"],
        [f'=IF({piece[i]}="","",IF({is_notice[i]},"",{line[i]}))' for i in rows],
        [f'=IF(AND({piece[i]}<>"",{warning[i]}=""),{line[i]},"")' for i in rows],
    )
    count = workings.cell(f"SUMPRODUCT(--(LEN({warning[0]}:{warning[-1]})>0))")
    warnings, notices = (tuple(f"{NAME}!{cell}" for cell in cells) for cells in (warning, notice))
    return Messages(warnings, notices, count)


def as_many_as_fit(workings: Workings, messages: Messages, lines: int, width: int, sheet: str) -> str:
    """A formula for the whole warnings that fit in so many lines of characters, and a count of the rest."""
    rows = range(_MOST_MESSAGES)
    used, shown = ([workings.next_cell(row, j) for row in rows] for j in range(2))
    above = ["0", *used]
    room = f"IF({used[-1]}>{lines},{lines - 1},{lines})"
    workings.add(
        [f"={above[i]}+ROUNDUP(LEN({cell})/{width},0)" for i, cell in enumerate(messages.warnings)],
        [f'=IF({used[i]}>{room},"",{cell})' for i, cell in enumerate(messages.warnings)],
    )
    left = workings.cell(f"{messages.count}-SUMPRODUCT(--(LEN({shown[0]}:{shown[-1]})>0))")
    more = sentence("Warnings not shown here: {0}. Read them on {1}.", left, f'"{sheet}"')
    return _lines((*(f"{NAME}!{cell}" for cell in shown), f'IF({left}>0,CHAR(10)&{more},"")'))
