"""Checking a reply's own unit and title against what a named series is known to be."""

import re
from dataclasses import dataclass

from pyxll_udfs.cells.labels import words
from workbook.downloads.connection import DownloadError
from workbook.downloads.services.replies import quoted

_MARKS = {
    "percent": r"porcentaje|porcentual|por ciento|percent|percentage",
    "basis points": r"puntos bas\w+|basis points?|pbs?|bps?",
    "decimal": r"decimal|decimales|fraccion|tanto por uno",
    "thousands": r"miles|thousands",
    "millions": r"millones|millions",
    "nominal": r"nominal|nominales",
    "effective": r"efectiv[ao]s?|effective",
    "pesos": r"pesos?|cop|clp",
    "dollars": r"dolar|dolares|dollars?|usd",
    "UF": r"uf|bcu|btu|unidad(?:es)? de fomento",
    "UVR": r"uvr|unidad(?:es)? de valor real",
    "index": r"indice|index",
}
_BASE_YEAR = re.compile(r"\b((?:19|20)\d\d) 100\b")
_RESCALED = frozenset(("basis points", "decimal", "thousands", "millions", "dollars"))


def marks_in(text: str) -> set[str]:
    """What a title or a unit says of how its numbers are measured."""
    spelt = " ".join(words(text.replace("%", " percent ")))
    marks = {mark for mark, pattern in _MARKS.items() if re.search(rf"\b(?:{pattern})\b", spelt)}
    return marks | {f"{year}=100" for year in _BASE_YEAR.findall(spelt)}


def stated_unit(text: str) -> str:
    """For a series that has no short name. It survives a rewording, but not a change of unit or base."""
    return ", ".join(sorted(marks_in(text))) or "as published"


@dataclass(frozen=True)
class Unit:
    name: str
    agrees: frozenset[str]
    contradicts: frozenset[str]
    """Marks that mean another unit, unless one that agrees stands beside them."""

    def check(self, service: str, series: str, title: str, field: str = "") -> None:
        """A title may mention other units in passing; the unit's own field may not."""
        said = marks_in(f"{title} {field}")
        is_other = bool(said & self.contradicts) and not said & self.agrees
        in_field = marks_in(field)
        is_no_rate = "percent" in marks_in(self.name) - in_field and bool(in_field & {"pesos", "index"})
        if said & _RESCALED or is_other or is_no_rate:
            description = quoted(f"{title} ({field})" if field else title)
            raise DownloadError(
                f"{service} now describes {series} as '{description}', but ratedesk reads it as {self.name}. "
                "Its unit may have changed, so nothing was taken: check it with the publisher"
            )


def _unit(name: str, agrees: str = "", contradicts: str = "") -> Unit:
    return Unit(name, frozenset(agrees.split()), frozenset(contradicts.split()))


PERCENT = _unit("percent")
NOMINAL = _unit("percent, nominal ACT/360", "nominal", "effective UF")
EFFECTIVE = _unit("percent, effective annual", "effective", "nominal")
PESO_RATE = _unit("percent, on pesos", "pesos", "UF UVR")
UVR_RATE = _unit("percent, on UVR", "UVR", "pesos")
UF_RATE = _unit("percent, on UF", "UF", "pesos nominal")
PESOS = _unit("pesos", "", "percent")
INDEX = _unit("index", "", "percent")
