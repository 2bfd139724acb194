"""A fitted curve's rates, shown only as far as its quotes support them."""

from collections.abc import Mapping
from dataclasses import dataclass

from workbook.templates import style
from workbook.templates.page import Column, Page
from workbook.templates.tables import Table
from workbook.templates.wording import word

MATURITIES = (0.25, 0.5, 1, 1.5, 2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20)
EXTRAPOLATED, NOT_QUOTED = "extrapolated", "not quoted"
_CHART_POINTS = 25


@dataclass(frozen=True)
class Reading:
    """One kind of rate, from one fit."""

    fit: Table
    kind: str = "zero"

    def at(self, maturities: str) -> str:
        return f'RD_CURVE_RATE({self.fit.whole},{maturities},"{self.kind}")'

    @property
    def number_format(self) -> str:
        return "0.00000" if self.kind == "discount" else style.FINE_PERCENT


def add_span(page: Page, fit: Table) -> tuple[str, str]:
    """Shows the quoted maturities' ends among the results, and gives their cells."""
    return (
        page.result(
            "Shortest quote", fit.value("shortest"), style.TWO_PLACES, "Years. Blank under half of it"
        ),
        page.result("Longest quote", fit.value("longest"), style.TWO_PLACES, "Years. Blank a third past it"),
    )


def _note(years: str, shortest: str, longest: str) -> str:
    far = f"OR({years}<{shortest}/2,{years}>{longest}*4/3)"
    outside = f"OR({years}<{shortest},{years}>{longest})"
    return f'=IF(ISNUMBER({years}),IF({far},"{word(NOT_QUOTED)}",IF({outside},"{word(EXTRAPOLATED)}","")),"")'


def rate_table(page: Page, title: str, readings: Mapping[str, Reading], fit: Table) -> Table:
    """Rates at maturities that the user may retype, with a note on each that lies outside `fit`'s quotes."""
    rows = len(MATURITIES)
    years, notes = page.next_column(0, rows), page.next_column(len(readings) + 1, rows)
    ends = fit.value("shortest"), fit.value("longest")

    def column(header: str, reading: Reading) -> Column:
        # Some curves refuse to be extrapolated at all, which is no failure of the sheet.
        outside = f'IF({notes}="{word(EXTRAPOLATED)}",IFERROR({reading.at(years)},""),"")'
        return Column(header, f'IF({notes}="",{reading.at(years)},{outside})', reading.number_format)

    return page.table(
        title,
        Column("maturity", MATURITIES, is_input=True),
        *(column(header, reading) for header, reading in readings.items()),
        Column("note", [_note(f"INDEX({years},{row + 1})", *ends) for row in range(rows)], width=16),
    )


def chart_table(page: Page, readings: Mapping[str, Reading], span: tuple[str, str]) -> Table:
    """Rates from the shortest quote to the longest, closer together where a curve bends most."""
    (shortest, longest), last = span, _CHART_POINTS - 1
    years = page.next_column(0, _CHART_POINTS)
    points = [f"={shortest}+({longest}-{shortest})*({i}/{last})^2" for i in range(_CHART_POINTS)]
    return page.table(
        "For the chart",
        Column("maturity", points, style.TWO_PLACES),
        *(Column(header, each.at(years), each.number_format) for header, each in readings.items()),
    )
