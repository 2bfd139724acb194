"""A CSV file or a workbook at an address that the user gives."""

import io
import re
import zipfile
from dataclasses import dataclass
from datetime import date
from urllib.parse import urlsplit

from engine.errors import InputError
from pyxll_udfs.cells.results import Rows
from pyxll_udfs.tables.rows import is_value
from workbook.downloads.connection import Connection, DownloadError
from workbook.downloads.download import DownloadedFile
from workbook.downloads.services.replies import is_web_page, on_mirror, web_page_error
from workbook.readers.files import read_content
from workbook.readers.text import decode

_JSON = re.compile(r'\s*(?:\{\s*["}]|\[\s*[\[{\]])')
_OPENING = 2000


def _has_data(rows: Rows, least: int) -> bool:
    return sum(sum(map(is_value, row)) >= least for row in rows[:200]) >= least


def _suffix(content: bytes, place: str) -> str:
    """The kind of file, once it is seen to hold data. Which sheet to read is the feed's business."""
    if content.startswith(b"PK\x03\x04"):
        if not zipfile.is_zipfile(io.BytesIO(content)):
            raise DownloadError(f"{place} sent a workbook that is cut short. Try later")
        return ".ods" if b"opendocument" in content[:100] else ".xlsx"
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        return ".xls"
    if not content.strip():
        raise DownloadError(f"{place} sent an empty reply. It may have refused the request: try later")
    is_page = False
    try:
        opening = decode(content)[:_OPENING]
        if "urn:schemas-microsoft-com:office:spreadsheet" in opening and not is_web_page(opening):
            return ".xml"
        if _JSON.match(opening):
            raise InputError("this is JSON, such as a service's error, and not a CSV file or a workbook")
        is_page = is_web_page(opening) or opening.lstrip().lower().startswith("<table")
        rows = read_content(content)
    except InputError as error:
        raise (web_page_error(place) if is_page else DownloadError(f"{place}: {error}")) from None
    # Some portals export a web page's table as their 'Excel' file, so a page that has one is data.
    if is_page and not _has_data(rows, 2):
        raise web_page_error(place)
    if len(rows) < 2 or not _has_data(rows, 1):
        raise DownloadError(f"{place} sent text with no rows of data, such as an error message")
    return ".html" if is_page else ".csv"


@dataclass(frozen=True)
class AddressSource:
    address: str
    mirror: str | None = None

    @property
    def name(self) -> str:
        """Without the query, which may hold a key."""
        parts = urlsplit(self.address)
        return f"{parts.netloc.rpartition('@')[2]}{parts.path}"

    def fetch(self, connection: Connection, since: date | None, today: date) -> DownloadedFile:
        """The whole file, whatever the dates."""
        content = connection.get(on_mirror(self.address, self.mirror)).content
        return DownloadedFile(content, _suffix(content, self.name), self.name)
