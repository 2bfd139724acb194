"""What the sheets with a forecast share: the past leading into it, the model taken, and its record."""

from workbook.templates import style
from workbook.templates.charts import Axis
from workbook.templates.page import Page
from workbook.templates.panel import Input
from workbook.templates.tables import Table, comparable
from workbook.templates.wording import sentence

LEAD_IN = Input("history", 120, "Past observations in the chart")
STEPS = Axis("Observations from today", "0")


def over(horizon: str) -> str:
    """The unit of a result over a number of observations that a formula gives."""
    return "=" + sentence("Over {0} observations", horizon)


def show_choice(page: Page, forecast: Table) -> None:
    model, reason = (comparable(forecast.first(label)) for label in ("model", "reason"))
    page.note(f'IFERROR(IF({reason}="","",{sentence("auto took {0}: {1}.", model, reason)}),"")')


def add_record(page: Page, call: str) -> None:
    """The table of RD_FORECAST_SCORE, and its first row among the results."""
    record = page.spill("Record: each forecast made on what was known then", call, rows=10, may_wait=True)
    page.section("Record of auto on this history")
    for label, column in (("Its typical error", "rmse"), ("That of no change", "no_change_rmse")):
        page.result(label, f"{record.first(column)}*10000", style.BASIS_POINTS, "At the horizon")
    page.result("Its band held", record.first("coverage"), "0%", "Of the outcomes")
    page.note(record.message)
