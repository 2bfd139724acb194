"""The conventions that are options of every CDT function, and also columns of a book."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from engine.conventions.quotes import QUOTES
from engine.instruments.deposits.coupons import COMPOUNDS_SPREAD, CURRENCIES, IN_ADVANCE, LONGEST_LAG
from pyxll_udfs.cells.arguments import Arg
from pyxll_udfs.cells.conventions import read_convention
from pyxll_udfs.cells.options import Option, Options


class Convention(NamedTuple):
    """`headers` are the other names of its column."""

    option: Option
    headers: str
    read: Callable[[Arg], Any]
    default: str | int

    def usual(self, options: Options) -> Any:
        given = options[self.option.name]
        return self.read(given) if given.given else self.default


_read_lag = partial(Arg.integer, low=0, high=LONGEST_LAG)
_EACH = (
    Convention(
        Option("currency", "COP, CLP or USD; or UVR or UF, for a real rate on a principal in that unit."),
        "moneda, divisa, ccy, reajuste",
        partial(read_convention, conventions=CURRENCIES),
        "",
    ),
    Convention(
        Option("timing", "arrears (default), or advance: interest is paid at the start of each period."),
        "momento de pago, vencido o anticipado",
        partial(read_convention, conventions=IN_ADVANCE),
        "",
    ),
    Convention(
        Option(
            "yield_quote",
            "How the yield is quoted: EA, 30-day, simple360 and so on. Default: EA, but as the rate for "
            "Chilean deposits and PDBC.",
        ),
        "modalidad tir, expresión tir, base tir",
        partial(read_convention, conventions=QUOTES),
        "",
    ),
    Convention(
        Option("spread_type", "For ibr-compounded: simple (default), or compounded with each day's rate."),
        "tipo de spread, tipo spread",
        partial(read_convention, conventions=COMPOUNDS_SPREAD),
        "",
    ),
    Convention(
        Option(
            "lookback",
            "For ibr-compounded: each day earns the IBR of so many business days before. Default: 0.",
        ),
        "rezago, días de rezago",
        _read_lag,
        0,
    ),
    Convention(
        Option("fixing_lag", "Business days from a term IBR's date in the fixings to its use. Default: 1."),
        "rezago de fijación",
        _read_lag,
        1,
    ),
)
CONVENTIONS = {convention.option.name: convention for convention in _EACH}
"""By the name that the engine's `cdts` gives each."""
CONVENTION_OPTIONS = tuple(convention.option for convention in _EACH)
PRINCIPAL_IN = Convention(
    Option("principal_in", "For UVR and UF: units (default), or pesos, converted on the issue date."),
    "nominal en, capital en, monto en",
    partial(Arg.pick, table={"units": False, "unidades": False, "uvr": False, "uf": False, "pesos": True}),
    False,
)
MARGIN_TYPE = Option(
    "margin_type", "compound (default): (1 + zero rate)(1 + margin) - 1; or additive: their sum."
)
PROJECTION = Option(
    "projection",
    "IBR and DTF coupons not yet set: index (today's) or forwards (the curve's). Default: forwards for "
    "ibr-compounded, and for all given a projection_curve; else index.",
)
PRICE_GIVEN = Option("price", "What the price is: dirty (default) or clean.")


def is_additive(options: Options) -> bool:
    return options["margin_type"].choice(("compound", "additive"), "compound") == "additive"


def is_clean(options: Options) -> bool:
    return options["price"].choice(("dirty", "clean"), "dirty") == "clean"


def takes_forwards(options: Options, *, has_projection_curve: bool) -> bool | None:
    """None leaves the curve to compounded IBR alone."""
    if "projection" not in options:
        return has_projection_curve or None
    forwards = options["projection"].choice(("index", "forwards")) == "forwards"
    if has_projection_curve and not forwards:
        raise options["projection"].error("index leaves the projection_curve unused. Leave one of them out")
    return forwards
