"""What a template's copy can do without, and can afford, now that its data cannot change."""

import math

from lxml import etree

from workbook.refresh.charts import CHART_TYPE
from workbook.refresh.following import CHART
from workbook.xlsx.book import LANGUAGE_NAME, Book
from workbook.xlsx.package import Element

WORKINGS = "Workings"
_MOST_STEPS = 7


def _is_template(book: Book) -> bool:
    return book.definition(LANGUAGE_NAME, None) is not None


def workings_sheets(book: Book) -> list[str]:
    return [WORKINGS] if _is_template(book) and WORKINGS in book.sheets else []


def fit_axes(book: Book) -> None:
    """Excel starts an axis at zero once its values differ by a sixth, which flattens a curve.

    A live workbook keeps that, because a fixed scale would hide data pasted later. Bars keep their zero.
    """
    for part in book.package.parts_of_type(CHART_TYPE) if _is_template(book) else ():
        area = book.package.xml(part).find(f".//{CHART}plotArea")
        plots = [] if area is None else [plot for plot in area if str(plot.tag).endswith("Chart")]
        if (
            area is None
            or len(plots) != 1
            or plots[0].tag not in (f"{CHART}scatterChart", f"{CHART}lineChart")
        ):
            continue
        upright = plots[0].findall(f"{CHART}axId")[1].get("val")
        stored = [
            v for tag in ("yVal", "val") for v in plots[0].iterfind(f"{CHART}ser/{CHART}{tag}//{CHART}v")
        ]
        for axis in area.iterfind(f"{CHART}valAx[{CHART}scaling]"):
            if axis.find(f"{CHART}axId[@val='{upright}']") is not None and _fit(axis, _numbers(stored)):
                book.package.mark_edited(part)


def _numbers(stored: list[Element]) -> list[float]:
    try:
        return [number for point in stored if math.isfinite(number := float(point.text or "nan"))]
    except ValueError:  # text is plotted as zero
        return []


def _fit(axis: Element, values: list[float]) -> bool:
    """An axis that the user has scaled stays as it is."""
    scaling = axis.findall(f"{CHART}scaling")[0]
    is_scaled = any(child.tag != f"{CHART}orientation" for child in scaling)
    if is_scaled or not values or max(values) - min(values) < 1e-9:
        return False
    least = (max(values) - min(values)) / (_MOST_STEPS - 1)
    power = 10.0 ** math.floor(math.log10(least))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least)
    for tag, steps in (("max", math.ceil(max(values) / step)), ("min", math.floor(min(values) / step))):
        etree.SubElement(scaling, f"{CHART}{tag}", val=f"{steps * step:.12g}")
    between = axis.find(f"{CHART}crossBetween")
    if between is not None and axis.find(f"{CHART}majorUnit") is None:
        between.addnext(axis.makeelement(f"{CHART}majorUnit", val=f"{step:.12g}"))
    return True
