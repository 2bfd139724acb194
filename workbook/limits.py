"""How large a file may be. Each check refuses before the work that would exhaust the machine."""

import re
import sys
import zipfile
import zlib
from copy import copy
from io import BytesIO

from engine.errors import InputError

MAX_FILE_BYTES = 100_000_000
MAX_UNPACKED_BYTES = 500_000_000
MAX_CELLS = 5_000_000
MAX_TAGS = 4 * MAX_CELLS  # a cell, its formula and its value, and room for all else

# Spreadsheets use no others, and zipfile cannot bound what the others unpack to.
_COMPRESSIONS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
_FIRST_CELL = re.compile(rb"<(?:\w{1,20}:)?c(?=[ >/])")
_REMEDY = "Delete what is not needed, or split it into smaller files"


class DamagedArchive(InputError):
    def __init__(self, found: str) -> None:
        super().__init__(f"the file is damaged or incomplete ({found}). Save or download it again")


def check_file_size(size: int) -> None:
    """`size` is in bytes: pass `path.stat().st_size` before reading."""
    _check_bytes("the file is", size, MAX_FILE_BYTES)


def check_unpacked_size(size: int) -> None:
    _check_bytes("the file unpacks to", size, MAX_UNPACKED_BYTES)


def _check_bytes(subject: str, size: int, limit: int) -> None:
    if size > limit:
        raise InputError(
            f"{subject} {size / 1e6:,.1f} MB, above the limit of {limit / 1e6:,.0f} MB. {_REMEDY}"
        )


def check_cells(count: int, holder: str = "the file") -> None:
    """`count` may be a running total, so that a reader can stop early."""
    if count > MAX_CELLS:
        raise InputError(f"{holder} has more cells than the limit of {MAX_CELLS:,}. {_REMEDY}")


def count_cells(sheet_xml: bytes | bytearray) -> int:
    """The cells of an .xlsx worksheet, formatted blanks included, without parsing it."""
    first = _FIRST_CELL.search(sheet_xml)
    return sum(sheet_xml.count(first[0] + end) for end in (b" ", b">", b"/")) if first else 0


def count_tags(xml: bytes | bytearray) -> int:
    return xml.count(b"<") - xml.count(b"</")


def check_tags(count: int) -> None:
    """What is not a cell takes memory too."""
    if count > MAX_TAGS:
        raise InputError(f"the file has more XML elements than the limit of {MAX_TAGS:,}. {_REMEDY}")


def unpack(content: bytes) -> dict[zipfile.ZipInfo, bytes]:
    """The entries of a zip file (.xlsx, .xlsm, .ods), within the limits even if it misstates their sizes."""
    check_file_size(len(content))
    try:
        with zipfile.ZipFile(BytesIO(content)) as archive:
            entries = archive.infolist()
            check_unpacked_size(sum(entry.file_size for entry in entries))
            if len({entry.filename for entry in entries}) < len(entries):
                raise DamagedArchive("two of its parts have one name")
            return {entry: _read_entry(archive, entry) for entry in entries}
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError, ValueError) as error:
        raise DamagedArchive(str(error) or "it ends too soon") from error


def _read_entry(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> bytes:
    if entry.flag_bits & 1:
        raise InputError("the file is protected by a password. Save a copy without one")
    if entry.compress_type not in _COMPRESSIONS:
        raise DamagedArchive(f"{entry.filename} is compressed in a way that spreadsheets never use")
    unbounded = copy(entry)
    unbounded.file_size = sys.maxsize  # or zipfile would cut the data to the stated size, and hide the excess
    with archive.open(unbounded) as stream:
        data = stream.read(entry.file_size + 1)
    if len(data) != entry.file_size:
        raise DamagedArchive(f"{entry.filename} is not of the size that it states")
    return data
