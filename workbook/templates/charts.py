"""Native charts in the house style."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

from pyxll_udfs.language import translate
from workbook.templates.headings import heading
from workbook.templates.style import BAND_COLOUR, INK, PALE_INK, SERIES_COLOURS
from workbook.templates.tables import Table
from workbook.templates.wording import local_format

BY_BOND = (540, 400)
"""A size that leaves room under the plot for long names."""
_ROW_HEIGHT = 20
_FINER = {
    "0%": "0.0#%",
    "0.0%": "0.0#%",
    "0.00%": "0.00#%",
    "0.0": "0.0#",
}  # a narrow scale would repeat its labels
_KINDS = {
    "xy": {"type": "scatter", "subtype": "straight"},
    "time": {"type": "line"},
    "columns": {"type": "column"},
}


@dataclass(frozen=True)
class Series:
    name: str
    """Text, a label that has a heading, or `=` and a cell."""
    x: str
    y: str
    look: Literal["line", "marked", "points", "crosses", "band"] = "line"


@dataclass(frozen=True)
class Axis:
    title: str
    number_format: str = "General"


@dataclass(frozen=True)
class Chart:
    kind: Literal["xy", "time", "columns"]
    title: str
    x: Axis
    y: Axis
    series: Sequence[Series]
    size: tuple[int, int] = (540, 330)

    @property
    def rows(self) -> int:
        return self.size[1] // _ROW_HEIGHT + 1


def fan(table: Table, x: str, y: str) -> list[Series]:
    """A line between the table's low and high."""
    edges = [Series("Band", table.values(x), table.values(label), "band") for label in ("low", "high")]
    return [Series(y, table.values(x), table.values(y)), *edges]


def _look(chart: Chart, series: Series, colour: str) -> dict[str, Any]:
    if chart.kind == "columns":
        return {"fill": {"color": colour}, "gap": 60, "invert_if_negative": False}
    if series.look in ("points", "marked"):
        marker = {"type": "circle", "size": 6, "fill": {"color": colour}, "border": {"color": colour}}
        return {"line": {"none": True} if series.look == "points" else {"color": colour}, "marker": marker}
    if series.look == "crosses":
        return {"line": {"none": True}, "marker": {"type": "x", "size": 8, "border": {"color": colour}}}
    if series.look == "band":
        return {"line": {"color": BAND_COLOUR, "width": 1.0, "dash_type": "dash"}}
    return {"line": {"color": colour, "width": 1.0 if chart.kind == "time" else 2.0}}


def _legend(name: str) -> str:
    return name if name.startswith("=") else heading(name) or translate(name)


def _axis(axis: Axis) -> dict[str, Any]:
    return {
        "name": translate(axis.title),
        "name_font": {"size": 9, "bold": False, "color": PALE_INK},
        "num_font": {"size": 9, "color": PALE_INK},
        "num_format": local_format(axis.number_format),
        "label_position": "low",
        "line": {"color": "#BFBFBF"},
    }


def draw(workbook: Any, chart: Chart) -> Any:
    drawn = workbook.add_chart(_KINDS[chart.kind])
    colours = iter(SERIES_COLOURS * 2)
    for series in chart.series:
        look = _look(chart, series, BAND_COLOUR if series.look == "band" else next(colours))
        drawn.add_series(
            {"name": _legend(series.name), "categories": f"={series.x}", "values": f"={series.y}", **look}
        )
    drawn.set_title(
        {"name": translate(chart.title), "name_font": {"size": 11, "color": INK}, "overlay": False}
    )
    drawn.set_x_axis(
        _axis(chart.x) | ({"date_axis": True, "major_tick_mark": "none"} if chart.kind == "time" else {})
    )
    y = (
        chart.y
        if chart.kind == "columns"
        else replace(chart.y, number_format=_FINER.get(chart.y.number_format, chart.y.number_format))
    )
    drawn.set_y_axis(_axis(y) | {"major_gridlines": {"visible": True, "line": {"color": "#E7E6E6"}}})
    repeated = [i for i, series in enumerate(chart.series) if i and series.name == chart.series[i - 1].name]
    legend = {"position": "bottom", "font": {"size": 9}, "delete_series": repeated}
    drawn.set_legend(legend if len(chart.series) > 1 else {"none": True})
    drawn.set_chartarea({"border": {"color": "#D9D9D9"}})
    drawn.set_size({"width": chart.size[0], "height": chart.size[1]})
    return drawn
