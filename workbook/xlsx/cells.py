"""The XML of rows and cells: where each lies, and how a value is spelt."""

import re
from collections.abc import Iterator

from lxml import etree

from pyxll_udfs.cells.values import CellError
from workbook.xlsx.areas import position
from workbook.xlsx.package import MAIN, Element
from workbook.xlsx.values import Scalar

SHEET_DATA, ROW, CELL = (MAIN + tag for tag in ("sheetData", "row", "c"))
FORMULA, VALUE, INLINE = (MAIN + tag for tag in ("f", "v", "is"))
# The file format has no code for the newer errors; Excel too stores them as #VALUE!.
STORED_CODES = {"#SPILL!": "#VALUE!", "#CALC!": "#VALUE!"}

_TEXT, _EXTENSIONS = f"{MAIN}t", f"{MAIN}extLst"
_SPACE = "{http://www.w3.org/XML/1998/namespace}space"
_ESCAPE = re.compile("_x([0-9A-Fa-f]{4})_")
_NEEDS_ESCAPE = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_columns: dict[str, int] = {}
"""By their letters: several times faster than parsing each address."""


def cells_of(row: Element) -> Iterator[tuple[int, Element]]:
    """Each cell with its column. One that states no address follows the one before."""
    column = 0
    for cell in row.iterchildren(CELL):
        if not (written := cell.get("r")):
            column += 1
        elif (letters := written.rstrip("0123456789")) in _columns and letters != written:
            column = _columns[letters]
        else:
            column = _columns[letters] = position(written)[1]
        yield column, cell


def unescaped(text: str) -> str:
    return _ESCAPE.sub(lambda match: chr(int(match[1], 16)), text) if "_x" in text else text


def escaped(text: str) -> str:
    return _NEEDS_ESCAPE.sub(lambda match: f"_x{ord(match[0]):04X}_", text)


def string_item(item: Element) -> str:
    """The text of a shared or inline string, without phonetic hints."""
    runs = (run for run in item.iter(_TEXT) if run.getparent().tag != f"{MAIN}rPh")
    return unescaped("".join(run.text or "" for run in runs))


def number_text(number: float) -> str:
    return repr(number + 0.0).removesuffix(".0")


def write_value(cell: Element, value: Scalar, computed: bool) -> None:
    if isinstance(value, float) and cell.get("t") is None and len(cell) and (last := cell[-1]).tag == VALUE:
        last.text = number_text(value)  # the usual case, and much faster
        return
    for old in list(cell.iterchildren(VALUE, INLINE)):
        cell.remove(old)
    cell.attrib.pop("t", None)
    cell.attrib.pop("vm", None)
    if value is not None:
        _encode(cell, value, computed)


def _encode(cell: Element, value: float | str | bool | CellError, computed: bool) -> None:
    holder = tag = etree.SubElement(cell, VALUE)
    if isinstance(value, bool):
        cell.set("t", "b")
        tag.text = str(int(value))
    elif isinstance(value, CellError):
        cell.set("t", "e")
        tag.text = STORED_CODES.get(value.code, value.code)
    elif isinstance(value, str):
        cell.set("t", "str" if computed else "inlineStr")
        if not computed:
            holder.tag, tag = INLINE, etree.SubElement(holder, _TEXT)
        tag.text = escaped(value)
        if value != value.strip():
            tag.set(_SPACE, "preserve")
    else:
        tag.text = number_text(value)
    if (extensions := holder.getprevious()) is not None and extensions.tag == _EXTENSIONS:
        cell.append(extensions)  # the schema puts them last
