"""The option that puts the latest observations before a forecast, so that one table draws a fan chart."""

from pyxll_udfs.cells.options import Option, Options

MOST_LEAD_IN = 500
LEAD_IN = Option(
    "history",
    f"Up to {MOST_LEAD_IN} past observations to show first, for a chart. step counts them up to 0, today.",
)


def read_lead_in(options: Options) -> int:
    return options[LEAD_IN.name].integer(0, low=0, high=MOST_LEAD_IN)
