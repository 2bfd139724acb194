"""Finds the English in a workbook that should be Spanish."""

import html
import io
import re
import zipfile

from tests.language.leftovers import english_in
from tests.workbook.commands import filled_cells, stored_values
from workbook.templates.input_names import INPUTS
from workbook.templates.words import WORDS

_SAME_IN_BOTH = {
    *("Backtest", "Call", "Put", "Carry", "Lambda", "Sigma", "Pesos", "Roll-down", "Spread", "Forward"),
    *("Carry (pesos)", "Roll-down (pesos)", "Spread (pesos)", "Nominal ACT/360"),
}


def _texts(content):
    """What visible cells, charts and number formats show, but for labels and the user's data."""
    book = stored_values(content)
    texts = {
        cell.value
        for (sheet, _), cell in filled_cells(book).items()
        if cell.data_type == "s" and book[sheet].sheet_state == "visible"
    }
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        for name in archive.namelist():
            part = archive.read(name).decode() if re.search(r"charts/chart|styles", name) else ""
            texts.update(map(html.unescape, re.findall(r"<(?:a:t|c:tx><c:v)>([^<]+)", part)))
            for code in re.findall(r'formatCode="([^"]*)"', part):
                texts.update(html.unescape(code).split('"')[1::2])
    positions = {cell.value for cell in book["Positions"]["A"][5:]} if "Positions" in book else set()
    sheet_lists = {text for text in texts if set(text.split(", ")) <= set(book.sheetnames)}
    return texts - {*INPUTS, *WORDS} - positions - sheet_lists


def english_left(spanish, english=None):
    """Text with common English words; and, given the English workbook, any title that the two share."""
    texts = _texts(spanish)
    shared = texts & _texts(english) if english else set()
    titles = {text for text in shared - _SAME_IN_BOTH if re.match("[A-Z][a-z]{2}", text)}
    return sorted({text for text in texts if english_in(text)} | titles)
