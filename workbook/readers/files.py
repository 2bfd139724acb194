"""Any data file as one range of cells, by its content and not its extension."""

import re
from pathlib import Path

from engine.errors import InputError, RateDeskError
from pyxll_udfs.cells.garbage import rare_collections
from pyxll_udfs.cells.results import Rows
from workbook.limits import check_cells
from workbook.readers import precia
from workbook.readers.sheets import Sheets
from workbook.readers.spreadsheets import read_zipped
from workbook.readers.text import decode, read_text
from workbook.readers.web_pages import pages_in_archive, read_web_page
from workbook.readers.xls import read_xls
from workbook.readers.xml_sheets import EXCEL_2003, read_excel_2003
from workbook.storage import read_bytes

EXTENSIONS = (
    ".csv",
    ".tsv",
    ".txt",
    ".dat",
    ".prn",
    ".xlsx",
    ".xlsm",
    ".xls",
    ".ods",
    ".htm",
    ".html",
    ".xml",
)
_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_XML_DECLARATION = re.compile(r"\s*<\?xml\s[^>]*>")
_TAG = re.compile(r"\s*<(?:[?!]|(?:html|head|body|meta|link|style|script|div|form|table|h\d|p|b|br)\b)", re.I)
_EXCEL_2003_ROOT = re.compile(rf"<(?:\w+:)?Workbook\s[^>]*{EXCEL_2003}")
_OPENING = 5000


def split_sheet(reference: str) -> tuple[Path, str | None]:
    """`book.xlsx#Sheet` names one sheet of a file."""
    # Precia's is not among EXTENSIONS, by which a command tells a file from a value such as 0.001.
    extensions = (*EXTENSIONS, precia.EXTENSION)
    for mark in reversed(list(re.finditer("#", reference))):  # a sheet's name may hold one too
        if reference[: mark.start()].lower().endswith(extensions):
            return Path(reference[: mark.start()]), reference[mark.end() :]
    return Path(reference), None


def _read_rows(data: bytes, sheets: Sheets) -> Rows:
    if precia.is_precia(data):
        return precia.read_precia(data, sheets.wanted)
    if data.startswith(_ZIP):
        read_zipped(data, sheets)
    elif data.startswith(_OLD_OFFICE):
        read_xls(data, sheets)
    elif data.startswith(b"%PDF"):
        raise InputError("this is a PDF. Download the data as a workbook or a CSV file")
    elif data[:100].lstrip().lower().startswith(b"mime-version:"):
        read_web_page(pages_in_archive(data.lstrip()), sheets)
    elif _EXCEL_2003_ROOT.search(opening := (text := decode(data))[:_OPENING]):
        # Exporters often declare one encoding and write another.
        read_excel_2003(_XML_DECLARATION.sub("", opening, 1).encode() + text[_OPENING:].encode(), sheets)
    elif _XML_DECLARATION.match(opening) and "<html" not in opening.lower():
        raise InputError("this is XML, but not a workbook. Download the data as a workbook or a CSV file")
    elif _TAG.match(opening) or "<table" in opening.lower():
        read_web_page(text, sheets)
    else:
        del text
        return read_text(data)
    return sheets.chosen()


def _read_table(data: bytes, sheets: Sheets) -> Rows:
    try:
        rows = _read_rows(data, sheets)
    except (RateDeskError, MemoryError):
        raise
    except Exception as error:  # each library has its own errors
        raise InputError(
            f"the file cannot be read ({error}). It may be damaged or incomplete: save or download it again"
        ) from None
    if not any(cell is not None for row in rows for cell in row):
        raise InputError("the file is empty")
    width = max(widths := set(map(len, rows)))
    check_cells(len(rows) * width)
    for row in rows if len(widths) > 1 else ():
        row += [None] * (width - len(row))
    return rows


def read_content(data: bytes) -> Rows:
    """As `read_file`, for a file that is not on the disk."""
    with rare_collections():
        return _read_table(data, Sheets(None))


def read_file(path: Path, sheet: str | None = None, *, choices: list[str] | None = None) -> Rows:
    """The file's rows, all of one width.

    With `choices`, the only one of several sheets that names bonds is taken, and noted there.
    """
    data = read_bytes(path)
    try:
        with rare_collections():
            return _read_table(data, Sheets(sheet, choices))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
