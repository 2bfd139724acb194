"""The `curve` argument, a fit table or one typed by hand, and the options of a curve fit."""

import math
import re
from dataclasses import dataclass
from datetime import date
from typing import Annotated

from engine.curves.curve import Curve
from engine.curves.models.nodes import NODE_NAME, LogLinearNodes, curve_through
from engine.curves.models.registry import MODELS
from engine.curves.plan import SHAPE_MODES, SPLINES, WEIGHTS, FitOptions
from engine.errors import InputError
from engine.swaps.markets import MARKETS
from pyxll_udfs.catalogue import Parameter
from pyxll_udfs.cells.arguments import Arg
from pyxll_udfs.cells.labels import header_key
from pyxll_udfs.cells.numbers import looks_like_number
from pyxll_udfs.cells.options import Option, Options
from pyxll_udfs.cells.sizes import MOST_KNOTS, check_size
from pyxll_udfs.cells.values import as_text, is_blank
from pyxll_udfs.tables.finding import filled_rows
from pyxll_udfs.tables.instruments import CURRENCIES

CurveArg = Annotated[
    Arg,
    Parameter(
        "The table of RD_CURVE_FIT, RD_SWAP_CURVE or RD_VASICEK_FIT, or one typed with the same names.",
        "table",
    ),
]
CurveModelArg = Annotated[Arg, Parameter(f"{', '.join(MODELS)}. Default: nelson-siegel.")]

_SETTINGS = tuple(dict.fromkeys(name for model in MODELS.values() for name in model.settings))
_FONG_VASICEK_HELP = {
    "mean": "the rate to which the short rate reverts, such as 5%",
    "variance_mean": "the variance to which the short rate's variance reverts (0.0001 is a volatility of 1%)",
    "variance_speed": "how fast the variance reverts, per year",
    "variance_sigma": "the volatility of the variance, 0 or more",
    "correlation": "the correlation of the short rate with its variance, from -1 to 1",
}
CURVE_OPTIONS = (
    Option("weights", "duration (default), which is close to fitting yields, or none, which fits prices."),
    *(
        Option(
            name,
            f"For fong-vasicek: fixes {_FONG_VASICEK_HELP[name]}."
            if name in _FONG_VASICEK_HELP
            else f"For {', '.join(m.name for m in MODELS.values() if name in m.settings)}: "
            "a number that fixes it, daily, or common (one estimate for the whole history).",
        )
        for name in _SETTINGS
    ),
    Option("knots", "For mcculloch: how many knots (knots=3), or their maturities (knots=1 4, or knots=4Y)."),
    Option("spline", "For mcculloch: cubic (default), or hinge, the kinked form of González (2009)."),
)
FACTOR_ALIASES = {
    "level": "b0, beta0, nivel",
    "slope": "b1, beta1, pendiente",
    "curvature": "b2, beta2, curvatura",
    "curvature2": "b3, beta3, curvatura2",
    "tau": "tau1",
    "tau2": "",
    "lambda": "lambda1",
}
_CANONICAL = {
    header_key(alias): name
    for name, aliases in FACTOR_ALIASES.items()
    for alias in (name, *aliases.split(","))
} | {"modelo": "model", "moneda": "currency"}
_TELLTALES = {"curvature2": "svensson", "variance_speed": "fong-vasicek", "short_rate": "vasicek"}
_RATE_PARAMETERS = ("level", "slope", "curvature", "curvature2", "short_rate", "mean", "sigma")
_WILD_RATE = 0.7  # continuous: about 100% a year
REACH_MARGIN = 1.05  # a 10-year rate from a bond with 9.6 years left


@dataclass(frozen=True)
class StoredCurve:
    curve: Curve
    settle: date | None
    warnings: tuple[str, ...]
    reach: tuple[float, float] = (0.0, math.inf)
    currency: str | None = None
    """COP, UVR, CLP or UF, where the table says."""
    market: str | None = None
    """ibr or camara, for a swap curve."""

    def beyond_reach(self, years: float) -> str | None:
        """Why the curve gives no believable rate at this maturity, if it gives none."""
        low, high = self.reach
        within = low / REACH_MARGIN <= years <= high * REACH_MARGIN
        if within and not (self.warnings and abs(self.curve.zero(years)) > _WILD_RATE):
            return None
        if isinstance(self.curve.model, LogLinearNodes) and not within:
            return (
                f"the swap curve ends at {high:.4g} years, and says nothing of {years:.4g} years. "
                "Add a longer swap to its quotes"
            )
        span = "" if within else f": it holds only from {low:.4g} to {high:.4g} years"
        return (
            f"the {self.curve.model.name} curve gives no believable rate at {years:.4g} years{span}. "
            "Stay within the quoted maturities, add a quote near this one, or use a simpler model"
        )


def read_curve_model(argument: Arg) -> str:
    return argument.choice(MODELS, "nelson-siegel", kind="curve model")


def _read_knots(option: Arg) -> int | tuple[float, ...] | None:
    if not option.given:
        return None
    text = option.text()
    if text.isdecimal():
        return option.integer(high=MOST_KNOTS)
    entries = re.split(r"[\s|/]+", text.replace(", ", " "))
    entries = entries if len(entries) > 1 else text.split(",")
    check_size(option, len(entries), MOST_KNOTS, "knots", "Give fewer")
    return tuple(Arg(option.name, [[entry]]).years() for entry in entries)


def _read_setting(name: str, option: Arg) -> float | str:
    if not looks_like_number(option.cell()):
        return option.choice(SHAPE_MODES)
    return option.rate() if name == "mean" else option.number()


def read_fit_options(options: Options) -> FitOptions:
    shapes: dict[str, float | str] = {
        name: _read_setting(name, options[name]) for name in _SETTINGS if name in options
    }
    return FitOptions(
        options["weights"].choice(WEIGHTS, "duration"),
        shapes,
        _read_knots(options["knots"]),
        options["spline"].choice(SPLINES, "cubic"),
    )


def _named_cells(argument: Arg) -> tuple[dict[str, Arg], list[str]]:
    cells: dict[str, Arg] = {}
    warnings = []
    for row in filled_rows(argument):
        start = next(j for j, cell in enumerate(row.cells) if not is_blank(cell))
        if start + 1 == len(row.cells) or is_blank(value := row.cells[start + 1]):
            continue
        label = as_text(row.cells[start])
        name = _CANONICAL.get(header_key(label) or "?", "_".join(label.lower().split()))
        if name == "warning":
            warnings.append(f"curve: {as_text(value)}")
        elif name in cells and cells[name].grid[0][0] != value:
            raise argument.error(f"row {row.number} gives {name} a second time. Point to one fit table")
        else:
            cells[name] = Arg(f"{argument.name}, row {row.number} ({label})", [[value]], argument.locale)
    return cells, warnings


def _check_vasicek(argument: Arg, values: dict[str, float]) -> None:
    """Refuses the rows of a typed or edited table that would otherwise be misread in silence."""
    sigma, premium = values.get("sigma", 0.0), values.get("risk_premium", 0.0)
    if sigma < 0:
        raise argument.error(f"sigma is {sigma:.2%}, but a volatility cannot be negative")
    if "sigma" in values and not math.isclose(values.get("variance", sigma**2), sigma**2, rel_tol=0.02):
        raise argument.error("variance is not the square of sigma. Keep only one of the two rows")
    included = values.get("mean", math.nan) - values.get("historical_mean", math.nan)
    if premium and not math.isclose(included, premium, abs_tol=2e-4):
        raise argument.error(
            f"prices use only the mean, so add the risk_premium of {premium:.2%} to it and delete that row"
        )


def _read_swap_curve(argument: Arg, cells: dict[str, Arg]) -> Curve:
    rates = {int(node[1]): cell.rate() for name, cell in cells.items() if (node := NODE_NAME.fullmatch(name))}
    if "nodes" in cells and (count := cells["nodes"].integer()) != len(rates):
        raise argument.error(
            f"the swap curve has {count} nodes, but the range holds {len(rates)}. Point to the whole table"
        )
    try:
        return curve_through(rates)
    except InputError as error:
        raise argument.error(str(error)) from None


def _read_model_curve(argument: Arg, cells: dict[str, Arg], model: str) -> tuple[Curve, tuple[float, float]]:
    # A fit can have factors above 100%; in a typed table they are percent without the sign.
    typed = "sse" not in cells
    values = {
        name: cell.rate() if typed and name in _RATE_PARAMETERS else cell.number()
        for name, cell in cells.items()
        if name in MODELS[model].parameter_names or looks_like_number(cell.grid[0][0])
    }
    for tau, decay in (("tau", "lambda"), ("tau2", "lambda2")):
        if tau in values:
            values.setdefault(decay, 1 / cells[tau].number(low=1e-6))
    if model == "vasicek":
        _check_vasicek(argument, values)
    try:
        curve = Curve.from_parameters(model, values)
    except InputError as error:
        raise argument.error(str(error)) from None
    return curve, curve.model.reach(
        curve.parameters, values.get("shortest", 0.0), values.get("longest", math.inf)
    )


def read_curve(argument: Arg) -> StoredCurve:
    cells, warnings = _named_cells(argument)
    if not cells:
        raise argument.error("found no names and values. Point to both columns of the fit table")
    evident = next((model for name, model in _TELLTALES.items() if name in cells), "nelson-siegel")
    evident = LogLinearNodes.name if any(map(NODE_NAME.fullmatch, cells)) else evident
    known = (*MODELS, LogLinearNodes.name)
    model = cells["model"].choice(known, kind="curve model") if "model" in cells else evident
    if model == LogLinearNodes.name:
        curve = _read_swap_curve(argument, cells)
        reach = curve.model.reach(curve.parameters, 0.0, math.inf)
    else:
        curve, reach = _read_model_curve(argument, cells, model)
    settle = cells["settle"].date() if "settle" in cells else None
    currency = cells["currency"].choice(CURRENCIES, kind="currency") if "currency" in cells else None
    is_swap = model == LogLinearNodes.name and "market" in cells
    market = cells["market"].choice(MARKETS, kind="swap market") if is_swap else None
    return StoredCurve(curve, settle, tuple(warnings), reach, currency, market)
