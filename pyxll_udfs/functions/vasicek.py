"""The Vasicek model: a fit to a history, its curve, rate trees and bond options."""

import math
from typing import Annotated

import numpy as np

from engine.curves.compounding import continuous_from_quoted, quoted_from_continuous
from engine.shortrate.estimation.fit import Estimate
from engine.shortrate.vasicek.calibration import METHODS, SIGMA_SOURCES, calibrate
from engine.shortrate.vasicek.model import Vasicek
from engine.shortrate.vasicek.options import bond_option_price, underlying_bond
from engine.shortrate.vasicek.trees import MOST_STEPS, Tree, UpDownTree, VasicekTree
from pyxll_udfs.catalogue import SHORT_HISTORY, Parameter, ResultOf, number_function, table_function
from pyxll_udfs.cells.arguments import OMITTED, Arg
from pyxll_udfs.cells.cache import memoised
from pyxll_udfs.cells.conventions import SETTLE, read_compounding, read_frequency
from pyxll_udfs.cells.numbers import looks_like_number
from pyxll_udfs.cells.options import NO_OPTIONS, Option, Options
from pyxll_udfs.cells.results import Rows, each, fit_table, table
from pyxll_udfs.inputs.curves import CurveArg, StoredCurve, read_curve
from pyxll_udfs.inputs.series import SERIES_OPTIONS, SeriesArg, read_series

_MOST_SHOWN_STEPS = 250
_FIT_OPTIONS = (
    *SERIES_OPTIONS,
    Option(
        "method",
        "log (default): speed = -ln(slope) x periods. euler: (1 - slope) x periods. exact: as log, and sigma "
        "allows for reversion within a period, which matters for monthly data.",
    ),
    Option("sigma", "garch (default): the next period's volatility. ols: the whole history's. Or a rate."),
    Option("risk_premium", "A rate, such as 1.5%, added to the mean. Long rates rise by as much. Default 0."),
    Option(
        "compounding",
        "How the history is quoted: continuous (default: the rates as they stand), annual (EA), monthly...",
    ),
)
_TREE_SETTINGS = {"vasicek": ("speed", "mean", "sigma"), "up-down": ("up", "down", "probability")}
_TREE_OPTIONS = (
    Option("model", "vasicek or up-down. Default: the one whose parameters are given."),
    Option("speed", "For vasicek: the speed of reversion, per year."),
    Option("mean", "For vasicek: the continuous rate to which the short rate reverts."),
    Option("sigma", "For vasicek: the yearly volatility of the short rate, such as 1.5%."),
    Option("up", "For up-down: what a rise multiplies the rate by, such as 1.25."),
    Option("down", "For up-down: what a fall multiplies the rate by. Default: 1 / up."),
    Option("probability", "For up-down: the probability of a rise. Default 50%."),
    Option("dt", "The length of a step: years, or a tenor such as 1M. Default 1 year."),
    Option("show", "tree (default), nodes (a row per node, with its probability) or curve."),
)
_OPTION_OPTIONS = (
    Option("frequency", "Coupons a year, or a name such as semiannual. Default 1."),
    Option(
        "price", "clean (default) or dirty: whether the strike leaves out the interest accrued at expiry."
    ),
    Option(
        "sigma", "The short rate's yearly volatility, in place of the curve's. Bond prices do not change."
    ),
    Option("speed", "The speed of reversion, in place of the curve's. Bond prices do not change."),
    SETTLE,
)
_cached_calibration = memoised(calibrate)


def _row(name: str, estimate: Estimate) -> tuple[str, float, float | None, float | None, float | None]:
    return name, estimate.value, estimate.std_error, estimate.t_stat, estimate.p_value


@table_function("Vasicek", example=("colombia_interbank.csv", "compounding=annual"), options=_FIT_OPTIONS)
def rd_vasicek_fit(series: SeriesArg, options: Options = NO_OPTIONS) -> Rows:
    """Estimates the Vasicek model from a short rate's history. Other functions take the table as a curve.

    Rows: model, speed (per year), mean, sigma (yearly), short_rate (the last one), half_life (years),
    historical_mean, risk_premium, sigma_ols, n, and how the series was read. Rates are continuous, and mean
    is historical_mean plus risk_premium. The p_value of speed is Dickey and Fuller's.

    A history carries no risk premium, so this curve is not the market's and often falls where that one
    rises. Add risk_premium=, or fit today's quotes with the vasicek model of RD_CURVE_FIT.
    """
    history, given = read_series(series, options), options["sigma"]
    if history.unit == "none" and np.abs(history.values).max() > 1:
        raise options["units"].error("the model needs rates in decimals. Give percent, or leave it out")
    compounding = read_compounding(options) if "compounding" in options else 0
    source = given.rate() if looks_like_number(given.cell()) else given.choice(SIGMA_SOURCES, "garch")
    method, premium = options["method"].choice(METHODS, "log"), options["risk_premium"].rate(0.0)
    rates = continuous_from_quoted(history.values, compounding)
    fit = _cached_calibration(rates, history.periods, method=method, sigma=source, risk_premium=premium)
    warnings = fit.warnings
    overstated = fit.model.short_rate - math.log1p(max(fit.model.short_rate, -0.5))
    if "compounding" not in options and overstated >= 0.0001:
        warnings += (
            "the rates were taken as continuous. If they are effective annual (EA), the curve is about "
            f"{overstated * 1e4:.0f} bp too high: add compounding=annual; if not, compounding=continuous",
        )
    rows = [
        ("model", "vasicek"),
        (*_row("speed", fit.speed)[:-1], fit.unit_root_p_value),
        _row("mean", fit.historical_mean._replace(value=fit.model.mean)),
        _row("sigma", fit.sigma)[:3],
        ("short_rate", fit.model.short_rate),
        _row("half_life", fit.half_life)[:3],
        _row("historical_mean", fit.historical_mean),
        ("risk_premium", premium),
        ("sigma_ols", fit.ols_sigma),
        ("n", fit.n),
        ("method", method),
        ("sigma_source", source if isinstance(source, str) else "given"),
        ("compounding", options["compounding"].text("continuous")),
        *history.facts(),
    ]
    return fit_table(rows, warnings=warnings)


@table_function("Vasicek", example=("8%", 0.2, "10%", "5%", (1, 2, 3, 4, 5)))
def rd_vasicek_curve(
    short_rate: Annotated[Arg, Parameter("Today's short rate, continuously compounded, such as 8%.")],
    speed: Annotated[Arg, Parameter("The speed of reversion, per year: 0 or more.")],
    mean: Annotated[Arg, Parameter("The continuous rate to which it reverts, with any risk premium.")],
    sigma: Annotated[Arg, Parameter("Its yearly volatility in points of rate: 1.5% is 150 basis points.")],
    maturities: Annotated[Arg, Parameter("Years, or tenors such as 90D or 2Y.", "list")],
    options: Options = NO_OPTIONS,
) -> Rows:
    """The zero-coupon prices and rates of the Vasicek model, in closed form.

    Columns: maturity, B, A, price (of 1 at maturity: A x exp(-B x short_rate)), rate (continuous), volatility
    (the standard deviation of the short rate at that maturity), annual_rate (effective annual), warning.
    """
    model = Vasicek(short_rate.rate(), speed.number(), mean.rate(), sigma.rate())
    years = [maturity.term() for maturity in maturities.items()]
    found = model.term_structure(years)
    columns = {
        "maturity": years,
        "B": found.sensitivities,
        "A": found.scales,
        "price": found.prices,
        "rate": found.rates,
        "volatility": found.volatilities,
        "annual_rate": quoted_from_continuous(found.rates, 1),
    }
    return table(columns, warnings=found.warnings)


def _read_tree(short_rate: Arg, steps: Arg, options: Options) -> Tree:
    evident = [model for model, names in _TREE_SETTINGS.items() if any(name in options for name in names)]
    if "model" not in options and len(evident) != 1:
        raise options["model"].error(
            "give one tree's parameters, such as speed=0.2; mean=10%; sigma=2% or up=1.25; down=0.8. "
            "With both, choose model=vasicek or model=up-down"
        )
    rate, count = short_rate.rate(), steps.integer(low=1, high=MOST_STEPS)
    dt = options["dt"].years() if "dt" in options else 1.0
    if options["model"].choice(_TREE_SETTINGS, next(iter(evident), None), kind="tree") == "vasicek":
        speed, mean, sigma = options["speed"].number(), options["mean"].rate(), options["sigma"].rate()
        return VasicekTree(count, dt, Vasicek(rate, speed, mean, sigma))
    up = options["up"].number()
    down = options["down"].number(1 / max(up, 1))
    return UpDownTree(count, dt, rate, up, down, options["probability"].rate(0.5))


@table_function(
    "Vasicek",
    example=("8%", 5, "speed=0.2; mean=10%; sigma=2%; dt=3M"),
    options=(*_TREE_OPTIONS, SHORT_HISTORY),
)
def rd_rate_tree(
    short_rate: Annotated[
        Arg, Parameter("Today's rate: continuous for the vasicek tree, effective annual for up-down.")
    ],
    steps: Annotated[
        Arg, Parameter(f"How many steps: up to {_MOST_SHOWN_STEPS}, or {MOST_STEPS:,} with show=curve.")
    ],
    options: Options = NO_OPTIONS,
) -> Rows:
    """A recombining binomial tree of the short rate, Vasicek or up/down, or the zero curve that it implies.

    show=tree: step, time, expected, then up_0, up_1... (the rate after that many rises; empty if it cannot be
    reached). show=nodes: step, time, ups, rate, probability, up_probability. show=curve: maturity, price,
    rate, and for vasicek closed_form and gap_bp, which shrinks with dt. Each ends with a warning column.
    Rates are continuous in the vasicek tree and effective annual in the up-down tree.
    """
    short_rate.pass_on_failure()  # before the options that came from the same fit
    tree = _read_tree(short_rate, steps, options)
    show = options["show"].choice(("tree", "nodes", "curve"), "tree")
    if show != "curve" and tree.steps > _MOST_SHOWN_STEPS:
        raise steps.error(
            f"{tree.steps:,} are too many to show. Give up to {_MOST_SHOWN_STEPS}, or show=curve"
        )
    curve = tree.implied_curve()
    if show == "curve":
        exact = np.full(tree.steps, np.nan) if curve.closed_form is None else curve.closed_form
        columns = {"maturity": curve.maturities, "price": curve.prices, "rate": curve.rates}
        gaps = {"closed_form": exact, "gap_bp": (curve.rates - exact) * 1e4}
        return table(columns | gaps, warnings=curve.warnings)
    layers = list(tree.nodes())
    step, ups = np.tril_indices(len(layers))
    rates, rises, reached = map(np.concatenate, zip(*layers, strict=True))
    if show == "nodes":
        labels = ("step", "time", "ups", "rate", "probability", "up_probability")
        values = (column[reached > 0] for column in (step, step * tree.dt, ups, rates, reached, rises))
        return table(dict(zip(labels, values, strict=True)), warnings=curve.warnings)
    grid = np.full((len(layers), len(layers)), np.nan)
    grid[ups, step] = np.where(reached > 0, rates, np.nan)
    numbers = np.arange(len(layers))
    margin = {"step": numbers, "time": numbers * tree.dt, "expected": np.bincount(step, rates * reached)}
    return table(margin | {f"up_{count}": grid[count] for count in numbers}, warnings=curve.warnings)


_MOST_FITTED_SIGMA = 0.06


def _read_dynamics(curve: Arg, stored: StoredCurve, options: Options) -> tuple[float, float]:
    """The speed and sigma of the short rate: the options', or else the curve's."""
    name, parameters = stored.curve.model.name, stored.curve.parameters
    if name != "vasicek":
        if "speed" not in options or "sigma" not in options:
            raise curve.error(
                f"a {name} curve has no Vasicek speed and sigma. Use RD_VASICEK_FIT or the vasicek model of "
                "RD_CURVE_FIT, or keep this curve and add the options speed= and sigma="
            )
        return options["speed"].number(), options["sigma"].rate()
    speed = options["speed"].number(parameters["speed"])
    if "sigma" in options:
        return speed, options["sigma"].rate()
    if parameters["variance"] < 0:
        raise curve.error(
            f"its variance is {parameters['variance']:.3g}, below 0, so no real sigma exists: it only bends "
            "the curve to the quotes. Add the option sigma=, for instance from RD_VASICEK_FIT"
        )
    sigma = math.sqrt(parameters["variance"])
    if sigma > _MOST_FITTED_SIGMA and any(row[0] == "rmse_bp" for row in curve.grid):
        raise curve.error(
            f"its sigma of {sigma:.1%} only bends the curve to the quotes, and is far above a short rate's "
            "usual volatility. Add the option sigma=, for instance from RD_VASICEK_FIT"
        )
    return speed, sigma


@number_function("Vasicek", example=(ResultOf("RD_VASICEK_FIT"), 1, 5, "7%", 100), options=_OPTION_OPTIONS)
def rd_bond_option(
    curve: CurveArg,
    expiry: Annotated[
        Arg, Parameter("When the option expires: years, a tenor such as 6M, or a date.", "list")
    ],
    maturity: Annotated[Arg, Parameter("When the bond matures, counted from today, or a date.", "list")],
    coupon: Annotated[Arg, Parameter("The yearly coupon, such as 7%; 0 for a zero-coupon bond.", "list")],
    strike: Annotated[Arg, Parameter("The clean price per 100 paid at expiry.", "list")],
    kind: Annotated[Arg, Parameter("call (default) or put.", "list")] = OMITTED,
    options: Options = NO_OPTIONS,
) -> Rows:
    """Prices a European call or put on a bond under the Vasicek model, per 100 of face.

    The curve is RD_VASICEK_FIT's, the vasicek fit of RD_CURVE_FIT if it has a real sigma, or one typed by
    hand. Any other curve serves with the options speed= and sigma= (the Hull-White model). A coupon due on
    the expiry date stays with the seller. A number cannot carry the curve's warnings: read them in its table.

    Bond prices say little about volatility: the sigma of RD_CURVE_FIT (the root of its variance) can be many
    times the rate's, and the premium with it. Above 6% it is refused; give sigma= from RD_VASICEK_FIT.
    """
    stored = read_curve(curve)
    speed, sigma = _read_dynamics(curve, stored, options)
    settle = options["settle"] if "settle" in options else Arg("settle", [[stored.settle]])
    frequency = read_frequency(options["frequency"]) if "frequency" in options else 1
    is_clean = options["price"].choice(("clean", "dirty"), "clean") == "clean"

    def premium(expiry: Arg, maturity: Arg, coupon: Arg, strike: Arg, kind: Arg) -> float:
        start, end = expiry.years(settle), maturity.years(settle)
        for argument, years in ((expiry, start), (maturity, end)):
            if problem := stored.beyond_reach(years):
                raise argument.error(problem)
        dated = maturity.date() if maturity.is_date() else None
        bond = underlying_bond(start, end, coupon.rate(), frequency, dated)
        paid = strike.number() + (bond.accrued if is_clean else 0)
        is_call = kind.choice(("call", "put"), "call", kind="kind") == "call"
        return bond_option_price(stored.curve, speed, sigma, bond, paid, is_call=is_call)

    return each(premium, expiry, maturity, coupon, strike, kind)
