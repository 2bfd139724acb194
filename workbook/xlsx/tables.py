"""Excel tables, and the cells that a structured reference such as Bonds[yield] means."""

import re
from dataclasses import dataclass

from pyxll_udfs.cells.values import CellError
from workbook.xlsx.areas import Area
from workbook.xlsx.cells import unescaped
from workbook.xlsx.package import MAIN, Element
from workbook.xlsx.values import BAD_REFERENCE, BAD_VALUE

_ONE_ITEM = re.compile(r"(?:'.|[^\[\]'])*")
# In a list, a column with a simple name needs no brackets: [[#This Row],face].
_LISTED_ITEM = re.compile(rf"\[({_ONE_ITEM.pattern})\]|([^\[\],:]+)")


@dataclass(frozen=True)
class Table:
    name: str
    area: Area
    headers: list[str]
    header_rows: int
    total_rows: int

    @classmethod
    def read(cls, sheet: str, root: Element) -> "Table":
        return cls(
            root.get("displayName") or root.get("name", ""),
            Area.parse(sheet, root.get("ref", "")),
            [unescaped(column.get("name", "")).lower() for column in root.iter(f"{MAIN}tableColumn")],
            int(root.get("headerRowCount", 1)),
            int(root.get("totalsRowCount", 0)),
        )

    def select(self, selector: str, current_row: int) -> Area | CellError:
        """The cells meant by the text between the reference's outer brackets."""
        items = _items(selector.lower().removeprefix("@"))
        parts = ["#this row"] if selector.startswith("@") else [item for item in items if item[:1] == "#"]
        names = [re.sub("'(.)", r"\1", item) for item in items if item and item[0] != "#"]
        first, last = self.area.top + self.header_rows, self.area.bottom - self.total_rows
        spans = {
            "#all": (self.area.top, self.area.bottom),
            "#headers": (self.area.top, first - 1),
            "#data": (first, last),
            "#totals": (last + 1, self.area.bottom),
            "#this row": (current_row, current_row),
        }
        if any(name not in self.headers for name in names) or any(part not in spans for part in parts):
            return BAD_REFERENCE
        if "#this row" in parts and not first <= current_row <= last:
            return BAD_VALUE
        tops, bottoms = zip(*(spans[part] for part in parts or ["#data"]), strict=True)
        columns = [self.area.left + self.headers.index(name) for name in names] or self.area.columns
        area = Area(self.area.sheet, min(tops), min(columns), max(bottoms), max(columns))
        return area if area.fits_sheet else BAD_REFERENCE


def _items(selector: str) -> list[str]:
    if _ONE_ITEM.fullmatch(selector):
        return [selector]
    return [bracketed or bare.strip() for bracketed, bare in _LISTED_ITEM.findall(selector)]
