"""The copy of a series' data that a chart stores. Programs spell it differently, so only a change counts."""

from typing import NamedTuple

from lxml import etree

from pyxll_udfs.cells.values import CellError
from workbook.refresh.following import CHART
from workbook.refresh.labels import GENERAL, Labels
from workbook.xlsx.cells import escaped, number_text, unescaped
from workbook.xlsx.package import Element
from workbook.xlsx.sheet import same_value
from workbook.xlsx.values import Scalar

NUMBERS, TEXTS = f"{CHART}numRef", f"{CHART}strRef"
_EITHER_TYPE = (f"{CHART}cat", f"{CHART}xVal")


class Point(NamedTuple):
    value: Scalar
    style: int


def cache_of(source: Element) -> Element | None:
    return next(source.iterchildren(f"{CHART}numCache", f"{CHART}strCache"), None)


def stored_count(source: Element) -> int | None:
    count = source.find(f"*/{CHART}ptCount")
    return None if count is None else int(count.get("val", 0))


def is_current(source: Element, points: list[Point], labels: Labels, *, book_changed: bool) -> bool:
    if (cache := cache_of(source)) is None:
        return False
    stored = {int(tag.get("idx", 0)): tag.findtext(f"{CHART}v", "") for tag in cache.iterfind(f"{CHART}pt")}
    if any(text.strip() for index, text in stored.items() if index >= len(points)):
        return False
    pairs = [(stored.get(index, ""), point) for index, point in enumerate(points)]
    if source.tag == NUMBERS:
        needs_texts = source.getparent().tag in _EITHER_TYPE and _has_text(points)
        return not needs_texts and all(_plots(text, point.value) for text, point in pairs)
    pairs = [(text, point) for text, point in pairs if not _is_number(text, point.value)]
    dates = [(text, point) for text, point in pairs if isinstance(point.value, float)]
    if book_changed and dates and all(labels.may_be_swapped(*point) for _, point in dates):
        return all(unescaped(text) == labels.text(*point) for text, point in pairs)
    return all(labels.shows(unescaped(text), *point) for text, point in pairs)


def _has_text(points: list[Point]) -> bool:
    return any(isinstance(value, str) and value for value, _ in points)


def _is_number(stored: str, value: Scalar) -> bool:
    try:
        return isinstance(value, float) and same_value(float(stored), value)
    except ValueError:
        return False


def _plots(stored: str, value: Scalar) -> bool:
    if isinstance(value, float):
        return _is_number(stored, value)
    if stored.strip() in ("", "NaN") or (isinstance(value, CellError) and stored.startswith("#")):
        return True
    # Excel plots text as zero, and XlsxWriter stores the text itself.
    return isinstance(value, str | bool) and (stored == value or _is_number(stored, float(value is True)))


def write_cache(source: Element, points: list[Point], labels: Labels, date_code: str | None) -> None:
    tag, old = source.tag, cache_of(source)
    numbers = {index: value for index, (value, _) in enumerate(points) if isinstance(value, float)}
    if source.getparent().tag in _EITHER_TYPE:
        tag = TEXTS if _has_text(points) else NUMBERS if numbers else tag
    code = None if old is None else old.findtext(f"{CHART}formatCode")
    if tag == TEXTS:
        shown = ((index, point) for index, point in enumerate(points) if point.value is not None)
        texts, code = {index: escaped(labels.text(*point)) for index, point in shown}, None
    else:
        texts = {index: number_text(number) for index, number in numbers.items()}
        if code in (None, GENERAL):
            are_labels = numbers and source.getparent().tag == f"{CHART}cat"
            code = date_code or (labels.code(points[min(numbers)].style) if are_labels else GENERAL)
    if old is not None:
        source.remove(old)
    source.tag = tag
    cache = etree.SubElement(source, tag.replace("Ref", "Cache"))
    source.insert(1, cache)
    if code:
        etree.SubElement(cache, f"{CHART}formatCode").text = code
    etree.SubElement(cache, f"{CHART}ptCount", val=str(len(points)))
    for index, text in texts.items():
        etree.SubElement(etree.SubElement(cache, f"{CHART}pt", idx=str(index)), f"{CHART}v").text = text
