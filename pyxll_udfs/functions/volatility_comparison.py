"""Short-rate volatility: comparing models, and testing them."""

from typing import Annotated

from engine.errors import FitError, ShortHistoryError
from engine.shortrate.checks.comparison import league, likelihood_ratio_test
from engine.shortrate.checks.diagnostics import diagnose
from engine.shortrate.checks.stability import Wald, stability
from engine.shortrate.estimation.fit import VolatilityFit
from engine.shortrate.estimation.sample import FEWEST_OBSERVATIONS
from engine.shortrate.variance.models import MODELS
from pyxll_udfs.catalogue import Parameter, table_function
from pyxll_udfs.cells.arguments import OMITTED, Arg
from pyxll_udfs.cells.options import NO_OPTIONS, Options
from pyxll_udfs.cells.results import Rows, fit_table, table, with_own_warnings
from pyxll_udfs.inputs.rate_models import (
    INPUT,
    MODEL_OPTIONS,
    ModelArg,
    fit_model,
    read_and_fit,
    read_estimator,
)
from pyxll_udfs.inputs.series import SeriesArg

_SCORES = (
    "log_likelihood",
    "aic",
    "bic",
    "parameters",
    "persistence",
    "ljung_box_5_p",
    "ljung_box_20_p",
    "ljung_box_squared_5_p",
    "ljung_box_squared_20_p",
    "mean_error",
    "mean_absolute_error",
)


def _scores(fit: VolatilityFit) -> tuple[float | None, ...]:
    checks = diagnose(fit)
    return (
        fit.log_likelihood,
        fit.aic,
        fit.bic,
        len(fit.estimates),
        fit.persistence,
        *(test.p_value for test in (*checks.residuals, *checks.squares) if test.lag in (5, 20)),
        checks.mean_error,
        checks.mean_absolute_error,
    )


@table_function(
    "Volatility",
    example=("colombia_interbank.csv", ("ckls", "garch", "gjr", "egarch")),
    options=(*MODEL_OPTIONS, INPUT),
)
def rd_vol_compare(
    series: SeriesArg,
    models: Annotated[
        Arg, Parameter("Models, such as ckls, garch, egarch. Default: all 27.", "list")
    ] = OMITTED,
    options: Options = NO_OPTIONS,
) -> Rows:
    """Ranks volatility models on one series, lowest aic first. A model that fails spoils no other row.

    Read a row's warning before choosing its model: the best score can come from an implausible fit. The
    ljung_box columns are p-values; below 5%, a pattern is left in the residuals or (squared) in their size.
    Models that failed come last, with the reason in status.
    """
    names = [each.choice(MODELS, kind="model") for each in models.items()] if models.given else list(MODELS)
    history, estimator = read_estimator(series, options)
    ranked = league(estimator, names)
    body = [(fit.model.name, *_scores(fit), "ok") for fit in ranked.fits]
    body += [(name, *[None] * len(_SCORES), reason) for name, reason in ranked.failures.items()]
    columns = dict(zip(("model", *_SCORES, "status"), zip(*body, strict=True), strict=True))
    rows = table(columns, warnings=estimator.sample.warnings, missing=history.missing)
    return with_own_warnings(rows, [fit.own_warnings for fit in ranked.fits] + [()] * len(ranked.failures))


@table_function(
    "Volatility", example=("colombia_interbank.csv", "garch", "gjr"), options=(*MODEL_OPTIONS, INPUT)
)
def rd_vol_lr_test(
    series: SeriesArg,
    restricted: Annotated[Arg, Parameter("The simpler model, such as garch or cir.")],
    general: Annotated[Arg, Parameter("A model of which the first is a special case, such as gjr or ckls.")],
    options: Options = NO_OPTIONS,
) -> Rows:
    """Tests whether a general volatility model fits better than a special case of it (likelihood ratio).

    A p_value below 5% favours the general model. Where the p_value cannot be taken at face value, a warning
    says why, and the verdict is inconclusive unless the evidence is strong enough regardless.
    """
    names = restricted.choice(MODELS, kind="model"), general.choice(MODELS, kind="model")
    history, estimator = read_estimator(series, options)
    test = likelihood_ratio_test(estimator, *names)
    rows = [
        ("restricted", names[0]),
        ("general", names[1]),
        ("log_likelihood_restricted", test.restricted.log_likelihood),
        ("log_likelihood_general", test.general.log_likelihood),
        ("statistic", test.statistic),
        ("degrees_of_freedom", test.degrees_of_freedom),
        ("p_value", test.p_value),
        ("verdict", test.verdict),
        ("n", estimator.sample.size),
    ]
    return fit_table([*rows, *history.facts()], warnings=test.warnings)


def _wald_rows(test: Wald | None, prefix: str = "") -> list[tuple[str, float | None]]:
    return [(f"{prefix}statistic", test and test.statistic), (f"{prefix}p_value", test and test.p_value)]


@table_function(
    "Volatility", example=("colombia_interbank.csv", 130, "egarch"), options=(*MODEL_OPTIONS, INPUT)
)
def rd_vol_stability(
    series: SeriesArg,
    holdout: Annotated[Arg, Parameter("How many of the latest observations to leave out of the refit.")],
    model: ModelArg = OMITTED,
    options: Options = NO_OPTIONS,
) -> Rows:
    """Refits a model without the latest observations, tests whether it changed, and checks its forecast.

    A p_value below 5% says that the parameters changed (Wald test). The unscaled rows are Botero and
    Ramírez's form, which almost never rejects. Then come the average rate that the refit forecast, the
    historical one over as long a span before the holdout, and the one observed: over the whole holdout and
    its first 2, 3 and 6 months. A span longer than the holdout is empty.
    """
    count = holdout.integer(low=1)
    history, full = read_and_fit(series, model, options)
    if len(history.values) - count < FEWEST_OBSERVATIONS:
        raise ShortHistoryError(
            f"holdout: found {count:,}, but the series has {len(history.values):,} observations and the "
            "refit needs "
            f"at least {FEWEST_OBSERVATIONS}. Hold out fewer"
        )
    try:
        early = fit_model(history.values[:-count], model, options, is_returns=full.sample.is_returns)
    except FitError as error:
        raise type(error)(f"holdout: without the last {count:,} observations, {error}") from None
    test = stability(full, early, history.periods)
    spans = {"": test.whole_holdout, **{f"_{months}m": each for months, each in test.by_months.items()}}
    rows = [
        ("model", full.model.name),
        ("holdout", count),
        *_wald_rows(test.wald),
        ("degrees_of_freedom", test.wald and test.wald.degrees_of_freedom),
        ("verdict", test.verdict),
        *_wald_rows(test.unscaled_wald, "unscaled_"),
        *(
            (f"{kind}_average{span}", value)
            for span, averages in spans.items()
            for kind, value in averages._asdict().items()
        ),
        ("n", full.sample.size),
    ]
    return fit_table([*rows, *history.facts()], warnings=test.warnings)
