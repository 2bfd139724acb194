# Written by `python -m ratedesk._stub`.

from engine import FitError, InfeasibleError, InputError, RateDeskError
from pyxll_udfs.api import Result
from ratedesk._types import Option, Table, Value, Values

__all__ = [
    "FitError",
    "InfeasibleError",
    "InputError",
    "RateDeskError",
    "Result",
    "bond_flows",
    "bond_option",
    "bond_price",
    "bond_risk",
    "bond_yield",
    "bonds",
    "book",
    "book_backtest",
    "book_pnl",
    "book_stress",
    "book_var",
    "breakeven",
    "cdt_book",
    "cdt_flows",
    "cdt_interest",
    "cdt_margin",
    "cdt_model_price",
    "cdt_price",
    "cdt_yield",
    "curve_backtest",
    "curve_compare",
    "curve_fit",
    "curve_forecast",
    "curve_history",
    "curve_rate",
    "curve_residuals",
    "curve_shock",
    "curve_var",
    "ewma",
    "ewma_path",
    "forecast_score",
    "frontier",
    "immunize",
    "immunize_liabilities",
    "minvar",
    "mispricing",
    "policy_path",
    "portfolio_backtest",
    "quotes",
    "rate_convert",
    "rate_tree",
    "series",
    "series_stats",
    "swap_curve",
    "trades",
    "unit_root",
    "unit_value",
    "vasicek_curve",
    "vasicek_fit",
    "vol_backtest",
    "vol_compare",
    "vol_fit",
    "vol_forecast",
    "vol_lr_test",
    "vol_path",
    "vol_stability",
    "workday",
    "yearfrac",
]

def curve_fit(
    bonds: Table,
    model: Value = None,
    *,
    quotes: Table = None,
    weights: Option = None,
    lambda_: Option = None,
    lambda2: Option = None,
    speed: Option = None,
    sigma: Option = None,
    mean: Option = None,
    variance_mean: Option = None,
    variance_speed: Option = None,
    variance_sigma: Option = None,
    correlation: Option = None,
    knots: Option = None,
    spline: Option = None,
    settle: Option = None,
    quote: Option = None,
    compounding: Option = None,
    units: Option = None,
    market: Option = None,
    frequency: Option = None,
    coupon_units: Option = None,
    tenors: Option = None,
    column: Option = None,
    where: Option = None,
    currency: Option = None,
    trades: Option = None,
    screen: Option = None,
    dates: Option = None,
    decimal: Option = None,
    epoch: Option = None,
    lang: Option = None,
) -> Result:
    """Fits a yield curve to one day's bonds or zero rates. It finds the best fit without starting values.

    bonds: A table of name, maturity, coupon, frequency and yield, price or dirty_price; tickers need no
        terms. Or maturity and a zero rate or discount factor. Of a history, the last day is taken.
    model: nelson-siegel, svensson, mcculloch, vasicek, cir, richard, fong-vasicek. Default:
        nelson-siegel.
    quotes: A history whose last day gives the quotes. bonds then gives the terms, or is blank.
    """

def curve_rate(
    curve: Table,
    maturities: Values,
    kind: Values = None,
    *,
    compounding: Option = None,
    settle: Option = None,
    dates: Option = None,
    decimal: Option = None,
    epoch: Option = None,
    lang: Option = None,
) -> Result:
    """Reads zero, forward or par rates, or discount factors, from a fitted curve.

    curve: The table of RD_CURVE_FIT, RD_SWAP_CURVE or RD_VASICEK_FIT, or one typed with the same names.
    maturities: Years, or tenors such as 90D or 2Y.
    kind: zero (default), forward, par or discount.
    """

def curve_residuals(
    curve: Table,
    bonds: Table,
    *,
    quotes: Table = None,
    settle: Option = None,
    quote: Option = None,
    compounding: Option = None,
    units: Option = None,
    market: Option = None,
    frequency: Option = None,
    coupon_units: Option = None,
    tenors: Option = None,
    column: Option = None,
    where: Option = None,
    currency: Option = None,
    trades: Option = None,
    screen: Option = None,
    weights: Option = None,
    lambda_: Option = None,
    lambda2: Option = None,
    speed: Option = None,
    sigma: Option = None,
    mean: Option = None,
    variance_mean: Option = None,
    variance_speed: Option = None,
    variance_sigma: Option = None,
    correlation: Option = None,
    knots: Option = None,
    spline: Option = None,
    dates: Option = None,
    decimal: Option = None,
    epoch: Option = None,
    lang: Option = None,
) -> Result:
    """Prices each bond on a curve, and says whether the market has it rich or cheap.

    curve: The table of RD_CURVE_FIT, RD_SWAP_CURVE or RD_VASICEK_FIT, or one typed with the same names.
    bonds: A table of name, maturity, coupon, frequency and yield, price or dirty_price; tickers need no
        terms. Or maturity and a zero rate or discount factor. Of a history, the last day is taken.
    quotes: A history whose last day gives the quotes. bonds then gives the terms, or is blank.
    """

def curve_compare(
    bonds: Table,
    *,
    quotes: Table = None,
    weights: Option = None,
    lambda_: Option = None,
    lambda2: Option = None,
    speed: Option = None,
    sigma: Option = None,
    mean: Option = None,
    variance_mean: Option = None,
    variance_speed: Option = None,
    variance_sigma: Option = None,
    correlation: Option = None,
    knots: Option = None,
    spline: Option = None,
    settle: Option = None,
    quote: Option = None,
    compounding: Option = None,
    units: Option = None,
    market: Option = None,
    frequency: Option = None,
    coupon_units: Option = None,
    tenors: Option = None,
    column: Option = None,
    where: Option = None,
    currency: Option = None,
    trades: Option = None,
    screen: Option = None,
    dates: Option = None,
    decimal: Option = None,
    epoch: Option = None,
    lang: Option = None,
) -> Result:
    """Fits every curve model to one day's quotes and lists their errors, best first.

    bonds: A table of name, maturity, coupon, frequency and yield, price or dirty_price; tickers need no
        terms. Or maturity and a zero rate or discount factor. Of a history, the last day is taken.
    quotes: A history whose last day gives the quotes. bonds then gives the terms, or is blank.
    """

def curve_history(
    quotes: Table,
    bonds: Table = None,
    model: Value = None,
    *,
    weights: Option = None,
    lambda_: Option = None,
    lambda2: Option = None,
    speed: Option = None,
    sigma: Option = None,
    mean: Option = None,
    variance_mean: Option = None,
    variance_speed: Option = None,
    variance_sigma: Option = None,
    correlation: Option = None,
    knots: Option = None,
    spline: Option = None,
    quote: Option = None,
    compounding: Option = None,
    units: Option = None,
    from_: Option = None,
    to: Option = None,
    missing: Option = None,
    market: Option = None,
    frequency: Option = None,
    coupon_units: Option = None,
    tenors: Option = None,
    column: Option = None,
    where: Option = None,
    currency: Option = None,
    trades: Option = None,
    screen: Option = None,
    dates: Option = None,
    decimal: Option = None,
    epoch: Option = None,
    lang: Option = None,
    short_history: Option = None,
) -> Result:
    """Fits a curve to every day of a history. A day with too few quotes says so and spoils no other.

    quotes: Dated quotes by bond or by tenor: a column for each, a list of trades, or Bloomberg's
        blocks.
    bonds: A table of name, maturity, coupon and frequency; optionally issue, market, currency,
        amortizations, max_weight, holding, benchmark. Blank: the terms that RD_BONDS tells from the
        quotes.
    model: nelson-siegel, svensson, mcculloch, vasicek, cir, richard, fong-vasicek. Default:
        nelson-siegel.
    """

def breakeven(
    nominal: Table,
    real: Table,
    maturities: Values,
    *,
    kind: Option = None,
    compounding: Option = None,
    settle: Option = None,
    dates: Option = None,
    decimal: Option = None,
    epoch: Option = None,
    lang: Option = None,
) -> Result:
    """The yearly inflation at which a peso and a UVR or UF zero-coupon bond earn the same.

    nominal: The curve in pesos, as RD_CURVE_FIT gives it.
    real: The same day's curve in UVR or UF.
    maturities: Years, or tenors such as 90D or 2Y.
    """

def swap_curve(
    quotes: Table,
    settle: Value,
    market: Value,
    *,
    currency: Option = None,
    source: Option = None,
    column: Option = None,
    units: Option = None,
    tenors: Option = None,
    where: Option = None,
    trades: Option = None,
    missing: Option = None,
    start_lag: Option = None,
    payment_lag: Option = None,
    roll: Option = None,
    month_end: Option = None,
    calendar: Option = None,
    new_york: Option = None,
    frequency: Option = None,
    single_payment: Option = None,
    dates: Option = None,
    decimal: Option = None,
    epoch: Option = None,
    lang: Option = None,
) -> Result:
    """Builds the IBR or cámara curve that reprices every overnight swap exactly.

    quotes: Nominal ACT/360 rates: the columns tenor and rate, with ON for overnight, or a history with
        a column per tenor.
    settle: The day of the quotes, and of the curve. Blank: a history's last.
    market: ibr (Colombia) or camara (Chile).
    """

def policy_path(
    curve: Table,
    meetings: Table = None,
    *,
    horizon: Option = None,
    overnight: Option = None,
    noise_bp: Option = None,
    where: Option = None,
    dates: Option = None,
    decimal: Option = None,
    epoch: Option = None,
    lang: Option = None,
) -> Result:
    """The overnight rate that a swap curve prices after each meeting of the central bank.

    curve: The table of RD_SWAP_CURVE, in pesos.
    meetings: The days of the bank's decisions, in place of the built-in ones up to the last given.
    """

def curve_forecast(
    factors: Table,
    horizon: Value,
    maturities: Values,
    model: Value = None,
    macro: Table = None,
    *,
    confidence: Option = None,
    band: Option = None,
    compounding: Option = None,
    history: Option = None,
    demean: Option = None,
    from_: Option = None,
    to: Option = None,
    units: Option = None,
    dates: Option = None,
    decimal: Option = None,
    epoch: Option = None,
    lang: Option = None,
    short_history: Option = None,
) -> Result:
    """Forecasts zero rates, with a band, from a history of Nelson-Siegel factors.

    factors: The table of RD_CURVE_HISTORY, or a central bank's: date, B0, B1, B2, Tau.
    horizon: Observations ahead, up to 2,520: 20 is about a month of daily curves.
    maturities: Years, or tenors such as 90D or 2Y; up to 500.
    model: auto (default), ar1, random-walk, mixed or var.
    macro: A dated table of other series for the VAR, such as the policy rate.
    """

def curve_backtest(
    factors: Table,
    horizon: Value,
    maturities: Values,
    macro: Table = None,
    *,
    origins: Option = None,
    demean: Option = None,
    from_: Option = None,
    to: Option = None,
    units: Option = None,
    dates: Option = None,
    decimal: Option = None,
    epoch: Option = None,
    lang: Option = None,
    short_history: Option = None,
) -> Result:
    """Measures the past errors of each curve forecast, refitted every day on what was known by then.

    factors: The table of RD_CURVE_HISTORY, or a central bank's: date, B0, B1, B2, Tau.
    horizon: Observations ahead, up to 2,520: 20 is about a month of daily curves.
    maturities: Years, or tenors such as 90D or 2Y; up to 500.
    macro: A dated table of other series for the VAR, such as the policy rate.
    """

def curve_var(
    factors: Table,
    macro: Table = None,
    *,
    compare_lags: Option = None,
    demean: Option = None,
    from_: Option = None,
    to: Option = None,
    units: Option = None,
    dates: Option = None,
    decimal: Option = None,
    epoch: Option = None,
    lang: Option = None,
    short_history: Option = None,
) -> Result:
    """Estimates how the curve's factors and other series depend on each other's last values: a VAR(1).

    factors: The table of RD_CURVE_HISTORY, or a central bank's: date, B0, B1, B2, Tau.
    macro: A dated table of other series for the VAR, such as the policy rate.
    """

def curve_shock(
    factors: Table,
    macro: Table,
    variable: Value,
    days: Values,
    maturities: Values,
    *,
    of: Option = None,
    demean: Option = None,
    from_: Option = None,
    to: Option = None,
    units: Option = None,
    dates: Option = None,
    decimal: Option = None,
    epoch: Option = None,
    lang: Option = None,
    short_history: Option = None,
) -> Result:
    """Traces how zero rates respond to a typical surprise in the policy rate or another variable.

    factors: The table of RD_CURVE_HISTORY, or a central bank's: date, B0, B1, B2, Tau.
    macro: A dated table of other series for the VAR, such as the policy rate.
    variable: The header of a macro series, or level, slope or curvature.
    days: The days to show: 15, a list, or a span such as "1 to 60". Day 1 is the shock.
    maturities: Years, or tenors such as 90D or 2Y; up to 500.
    """

def forecast_score(
    table: Table,
    horizon: Value,
    *,
    confidence: Option = None,
    maturities: Option = None,
    column: Option = None,
    from_: Option = None,
    to: Option = None,
    missing: Option = None,
    periods: Option = None,
    units: Option = None,
    where: Option = None,
    currency: Option = None,
    trades: Option = None,
    lags: Option = None,
    dist: Option = None,
    start: Option = None,
    shift: Option = None,
    dates: Option = None,
    decimal: Option = None,
    epoch: Option = None,
    lang: Option = None,
    short_history: Option = None,
) -> Result:
    """Shows how each forecast would have done on this history, made each time on what was known then.

    table: A dated short rate, or a history of factors as RD_CURVE_FORECAST takes.
    horizon: Observations ahead, up to 2520.
    """

def ewma(
    series: Table,
    lambda_: Value = None,
    *,
    column: Option = None,
    from_: Option = None,
    to: Option = None,
    missing: Option = None,
    periods: Option = None,
    units: Option = None,
    where: Option = None,
    currency: Option = None,
    trades: Option = None,
    returns: Option = None,
    centre: Option = None,
    holdout: Option = None,
    tolerance: Option = None,
    z: Option = None,
    dates: Option = None,
    decimal: Option = None,
    epoch: Option = None,
    lang: Option = None,
    short_history: Option = None,
) -> Result:
    """Gives next period's EWMA and historical volatility and its band, with the best lambda or yours.

    series: One column of rates, or a table of dates (or running numbers) and rates.
    lambda_: The weight kept by the last variance, between 0 and 1, such as 0.94. Default: the best.
    """

def ewma_path(
    series: Table,
    lambda_: Value = None,
    *,
    column: Option = None,
    from_: Option = None,
    to: Option = None,
    missing: Option = None,
    periods: Option = None,
    units: Option = None,
    where: Option = None,
    currency: Option = None,
    trades: Option = None,
    returns: Option = None,
    centre: Option = None,
    holdout: Option = None,
    tolerance: Option = None,
    z: Option = None,
    warmup: Option = None,
    dates: Option = None,
    decimal: Option = None,
    epoch: Option = None,
    lang: Option = None,
    short_history: Option = None,
) -> Result:
    """Gives each date's return beside the EWMA and historical volatility and bands forecast a period
    before.

    series: One column of rates, or a table of dates (or running numbers) and rates.
    lambda_: The weight kept by the last variance, between 0 and 1, such as 0.94. Default: the best.
    """

def vol_backtest(
    series: Table,
    models: Values = None,
    *,
    column: Option = None,
    from_: Option = None,
    to: Option = None,
    missing: Option = None,
    periods: Option = None,
    units: Option = None,
    where: Option = None,
    currency: Option = None,
    trades: Option = None,
    lags: Option = None,
    dist: Option = None,
    start: Option = None,
    shift: Option = None,
    returns: Option = None,
    centre: Option = None,
    holdout: Option = None,
    tolerance: Option = None,
    lambda_: Option = None,
    z: Option = None,
    warmup: Option = None,
    dates: Option = None,
    decimal: Option = None,
    epoch: Option = None,
    lang: Option = None,
    short_history: Option = None,
) -> Result:
    """Counts how often the next rate fell inside each model's band, in sample and over a holdout.

    series: One column of rates, or a table of dates (or running numbers) and rates.
    models: A list: ewma, historical, combined (the default), models of RD_VOL_FIT, or all.
    """

def series(
    table: Table,
    *,
    column: Option = None,
    from_: Option = None,
    to: Option = None,
    missing: Option = None,
    periods: Option = None,
    units: Option = None,
    where: Option = None,
    currency: Option = None,
    trades: Option = None,
    dates: Option = None,
    decimal: Option = None,
    epoch: Option = None,
    lang: Option = None,
    short_history: Option = None,
) -> Result:
    """Shows a series as the other functions read it: oldest first, in decimals, without missing values.

    table: A column of rates, or a table with dates, as downloaded.
    """

def series_stats(
    series: Table,
    *,
    column: Option = None,
    from_: Option = None,
    to: Option = None,
    missing: Option = None,
    periods: Option = None,
    units: Option = None,
    where: Option = None,
    currency: Option = None,
    trades: Option = None,
    dates: Option = None,
    decimal: Option = None,
    epoch: Option = None,
    lang: Option = None,
    short_history: Option = None,
) -> Result:
    """Describes a rate's levels and changes: moments, Jarque-Bera, autocorrelations and Ljung-Box tests.

    series: One column of rates, or a table of dates (or running numbers) and rates.
    """

def unit_root(
    series: Table,
    *,
    column: Option = None,
    from_: Option = None,
    to: Option = None,
    missing: Option = None,
    periods: Option = None,
    units: Option = None,
    where: Option = None,
    currency: Option = None,
    trades: Option = None,
    trend: Option = None,
    lags: Option = None,
    significance: Option = None,
    dates: Option = None,
    decimal: Option = None,
    epoch: Option = None,
    lang: Option = None,
    short_history: Option = None,
) -> Result:
    """Tests whether a rate and its changes are stationary, by ADF, Phillips-Perron and KPSS.

    series: One column of rates, or a table of dates (or running numbers) and rates.
    """

def vol_fit(
    series: Table,
    model: Value = None,
    *,
    column: Option = None,
    from_: Option = None,
    to: Option = None,
    missing: Option = None,
    periods: Option = None,
    units: Option = None,
    where: Option = None,
    currency: Option = None,
    trades: Option = None,
    lags: Option = None,
    dist: Option = None,
    start: Option = None,
    shift: Option = None,
    input: Option = None,
    dates: Option = None,
    decimal: Option = None,
    epoch: Option = None,
    lang: Option = None,
    short_history: Option = None,
) -> Result:
    """Estimates a model of a short rate's changes and their volatility, with robust errors and
    diagnostics.

    series: One column of rates, or a table of dates (or running numbers) and rates.
    model: egarch (default), garch, ckls or another of the 27 models that RD_HELP lists under
        RD_VOL_FIT; policy, trend or random-walk; or auto, for the one that RD_VOL_FORECAST takes.
    """

def vol_path(
    series: Table,
    model: Value = None,
    *,
    column: Option = None,
    from_: Option = None,
    to: Option = None,
    missing: Option = None,
    periods: Option = None,
    units: Option = None,
    where: Option = None,
    currency: Option = None,
    trades: Option = None,
    lags: Option = None,
    dist: Option = None,
    start: Option = None,
    shift: Option = None,
    input: Option = None,
    dates: Option = None,
    decimal: Option = None,
    epoch: Option = None,
    lang: Option = None,
    short_history: Option = None,
) -> Result:
    """Gives each date's rate, its change, and the volatility that a fitted model expected of that change.

    series: One column of rates, or a table of dates (or running numbers) and rates.
    model: egarch (default), garch, ckls or another of the 27 models that RD_HELP lists under
        RD_VOL_FIT; policy, trend or random-walk; or auto, for the one that RD_VOL_FORECAST takes.
    """

def vol_forecast(
    series: Table,
    horizon: Value,
    model: Value = None,
    *,
    curve: Table = None,
    column: Option = None,
    from_: Option = None,
    to: Option = None,
    missing: Option = None,
    periods: Option = None,
    units: Option = None,
    where: Option = None,
    currency: Option = None,
    trades: Option = None,
    lags: Option = None,
    dist: Option = None,
    start: Option = None,
    shift: Option = None,
    input: Option = None,
    confidence: Option = None,
    band: Option = None,
    paths: Option = None,
    seed: Option = None,
    history: Option = None,
    quote: Option = None,
    settle: Option = None,
    calendar: Option = None,
    term: Option = None,
    forwards: Option = None,
    dates: Option = None,
    decimal: Option = None,
    epoch: Option = None,
    lang: Option = None,
    short_history: Option = None,
) -> Result:
    """Forecasts a short rate, with a band, and the volatility of its changes for each period ahead.

    series: One column of rates, or a table of dates (or running numbers) and rates.
    horizon: Observations ahead, up to 2520.
    model: auto (default), policy, trend, random-walk, or one of the 27 models of RD_VOL_FIT, such as
        egarch.
    curve: A curve of the series' last day, such as RD_SWAP_CURVE's, to centre the paths on.
    """

def vol_compare(
    series: Table,
    models: Values = None,
    *,
    column: Option = None,
    from_: Option = None,
    to: Option = None,
    missing: Option = None,
    periods: Option = None,
    units: Option = None,
    where: Option = None,
    currency: Option = None,
    trades: Option = None,
    lags: Option = None,
    dist: Option = None,
    start: Option = None,
    shift: Option = None,
    input: Option = None,
    dates: Option = None,
    decimal: Option = None,
    epoch: Option = None,
    lang: Option = None,
    short_history: Option = None,
) -> Result:
    """Ranks volatility models on one series, lowest aic first. A model that fails spoils no other row.

    series: One column of rates, or a table of dates (or running numbers) and rates.
    models: Models, such as ckls, garch, egarch. Default: all 27.
    """

def vol_lr_test(
    series: Table,
    restricted: Value,
    general: Value,
    *,
    column: Option = None,
    from_: Option = None,
    to: Option = None,
    missing: Option = None,
    periods: Option = None,
    units: Option = None,
    where: Option = None,
    currency: Option = None,
    trades: Option = None,
    lags: Option = None,
    dist: Option = None,
    start: Option = None,
    shift: Option = None,
    input: Option = None,
    dates: Option = None,
    decimal: Option = None,
    epoch: Option = None,
    lang: Option = None,
    short_history: Option = None,
) -> Result:
    """Tests whether a general volatility model fits better than a special case of it (likelihood ratio).

    series: One column of rates, or a table of dates (or running numbers) and rates.
    restricted: The simpler model, such as garch or cir.
    general: A model of which the first is a special case, such as gjr or ckls.
    """

def vol_stability(
    series: Table,
    holdout: Value,
    model: Value = None,
    *,
    column: Option = None,
    from_: Option = None,
    to: Option = None,
    missing: Option = None,
    periods: Option = None,
    units: Option = None,
    where: Option = None,
    currency: Option = None,
    trades: Option = None,
    lags: Option = None,
    dist: Option = None,
    start: Option = None,
    shift: Option = None,
    input: Option = None,
    dates: Option = None,
    decimal: Option = None,
    epoch: Option = None,
    lang: Option = None,
    short_history: Option = None,
) -> Result:
    """Refits a model without the latest observations, tests whether it changed, and checks its forecast.

    series: One column of rates, or a table of dates (or running numbers) and rates.
    holdout: How many of the latest observations to leave out of the refit.
    model: egarch (default), garch, gjr, tarch, aparch, ckls, level-garch, additive-garch, or another of
        the 27 models that RD_HELP lists under RD_VOL_FIT.
    """

def vasicek_fit(
    series: Table,
    *,
    column: Option = None,
    from_: Option = None,
    to: Option = None,
    missing: Option = None,
    periods: Option = None,
    units: Option = None,
    where: Option = None,
    currency: Option = None,
    trades: Option = None,
    method: Option = None,
    sigma: Option = None,
    risk_premium: Option = None,
    compounding: Option = None,
    dates: Option = None,
    decimal: Option = None,
    epoch: Option = None,
    lang: Option = None,
    short_history: Option = None,
) -> Result:
    """Estimates the Vasicek model from a short rate's history. Other functions take the table as a curve.

    series: One column of rates, or a table of dates (or running numbers) and rates.
    """

def vasicek_curve(
    short_rate: Value,
    speed: Value,
    mean: Value,
    sigma: Value,
    maturities: Values,
    *,
    dates: Option = None,
    decimal: Option = None,
    epoch: Option = None,
    lang: Option = None,
) -> Result:
    """The zero-coupon prices and rates of the Vasicek model, in closed form.

    short_rate: Today's short rate, continuously compounded, such as 8%.
    speed: The speed of reversion, per year: 0 or more.
    mean: The continuous rate to which it reverts, with any risk premium.
    sigma: Its yearly volatility in points of rate: 1.5% is 150 basis points.
    maturities: Years, or tenors such as 90D or 2Y.
    """

def rate_tree(
    short_rate: Value,
    steps: Value,
    *,
    model: Option = None,
    speed: Option = None,
    mean: Option = None,
    sigma: Option = None,
    up: Option = None,
    down: Option = None,
    probability: Option = None,
    dt: Option = None,
    show: Option = None,
    short_history: Option = None,
    dates: Option = None,
    decimal: Option = None,
    epoch: Option = None,
    lang: Option = None,
) -> Result:
    """A recombining binomial tree of the short rate, Vasicek or up/down, or the zero curve that it
    implies.

    short_rate: Today's rate: continuous for the vasicek tree, effective annual for up-down.
    steps: How many steps: up to 250, or 5,000 with show=curve.
    """

def bond_option(
    curve: Table,
    expiry: Values,
    maturity: Values,
    coupon: Values,
    strike: Values,
    kind: Values = None,
    *,
    frequency: Option = None,
    price: Option = None,
    sigma: Option = None,
    speed: Option = None,
    settle: Option = None,
    dates: Option = None,
    decimal: Option = None,
    epoch: Option = None,
    lang: Option = None,
) -> Result:
    """Prices a European call or put on a bond under the Vasicek model, per 100 of face.

    curve: The table of RD_CURVE_FIT, RD_SWAP_CURVE or RD_VASICEK_FIT, or one typed with the same names.
    expiry: When the option expires: years, a tenor such as 6M, or a date.
    maturity: When the bond matures, counted from today, or a date.
    coupon: The yearly coupon, such as 7%; 0 for a zero-coupon bond.
    strike: The clean price per 100 paid at expiry.
    kind: call (default) or put.
    """

def bond_price(
    settle: Values,
    maturity: Values,
    coupon: Values,
    yield_: Values,
    market: Values = None,
    *,
    price: Option = None,
    compounding: Option = None,
    frequency: Option = None,
    issue: Option = None,
    first_coupon: Option = None,
    end_of_month: Option = None,
    amortizations: Option = None,
    face: Option = None,
    unit_value: Option = None,
    uvr: Option = None,
    uf: Option = None,
    price_decimals: Option = None,
    distressed: Option = None,
    last_period: Option = None,
    dates: Option = None,
    decimal: Option = None,
    epoch: Option = None,
    lang: Option = None,
) -> Result:
    """Clean price per 100 of a bond at a yield, under generic, TES or Chilean conventions.

    settle: Settlement date.
    maturity: Maturity date, a term from settlement such as 5Y, or a name such as TFIT16181034,
        BTP0470930 or COLTES 7 06/30/32.
    coupon: The yearly coupon rate, such as 7.25%; 0 for a zero-coupon bond. Blank: the ticker's.
    yield_: Yield to maturity, effective annual by default.
    market: generic, tes, tes-uvr or chile. Default: the ticker's, or generic.
    """

def bond_yield(
    settle: Values,
    maturity: Values,
    coupon: Values,
    price: Values,
    market: Values = None,
    *,
    price_option: Option = None,
    compounding: Option = None,
    frequency: Option = None,
    issue: Option = None,
    first_coupon: Option = None,
    end_of_month: Option = None,
    amortizations: Option = None,
    distressed: Option = None,
    last_period: Option = None,
    dates: Option = None,
    decimal: Option = None,
    epoch: Option = None,
    lang: Option = None,
) -> Result:
    """Yield to maturity of a bond at a price, under generic, TES or Chilean conventions.

    settle: Settlement date.
    maturity: Maturity date, a term from settlement such as 5Y, or a name such as TFIT16181034,
        BTP0470930 or COLTES 7 06/30/32.
    coupon: The yearly coupon rate, such as 7.25%; 0 for a zero-coupon bond. Blank: the ticker's.
    price: Price per 100, clean by default.
    market: generic, tes, tes-uvr or chile. Default: the ticker's, or generic.
    """

def bond_flows(
    settle: Value,
    maturity: Value,
    coupon: Value = None,
    market: Value = None,
    *,
    frequency: Option = None,
    issue: Option = None,
    first_coupon: Option = None,
    end_of_month: Option = None,
    amortizations: Option = None,
    face: Option = None,
    unit_value: Option = None,
    uvr: Option = None,
    uf: Option = None,
    dates: Option = None,
    decimal: Option = None,
    epoch: Option = None,
    lang: Option = None,
) -> Result:
    """The payments that a bond has left to make, per 100 or for a face amount.

    settle: Settlement date.
    maturity: Maturity date, a term from settlement such as 5Y, or a name such as TFIT16181034,
        BTP0470930 or COLTES 7 06/30/32.
    coupon: The yearly coupon rate, such as 7.25%; 0 for a zero-coupon bond. Blank: the ticker's.
    market: generic, tes, tes-uvr or chile. Default: the ticker's, or generic.
    """

def bond_risk(
    bonds: Table,
    curve: Table = None,
    *,
    key_rates: Option = None,
    settle: Option = None,
    quote: Option = None,
    compounding: Option = None,
    units: Option = None,
    market: Option = None,
    frequency: Option = None,
    coupon_units: Option = None,
    tenors: Option = None,
    column: Option = None,
    where: Option = None,
    currency: Option = None,
    trades: Option = None,
    screen: Option = None,
    dates: Option = None,
    decimal: Option = None,
    epoch: Option = None,
    lang: Option = None,
) -> Result:
    """Price, yield, durations, convexity, DV01 and key-rate durations of each bond, from quotes or a
    curve.

    bonds: A table of name, maturity, coupon, frequency and, unless a curve prices them, one of yield,
        price or dirty_price.
    curve: The table of RD_CURVE_FIT, RD_SWAP_CURVE or RD_VASICEK_FIT, or one typed with the same names.
    """

def unit_value(
    day: Values,
    base_value: Values,
    inflation: Values,
    unit: Values,
    *,
    dates: Option = None,
    decimal: Option = None,
    epoch: Option = None,
    lang: Option = None,
) -> Result:
    """The UVR or the UF in pesos on a day, from its period's base value and the published monthly
    inflation.

    day: The day whose value is wanted.
    base_value: The unit in pesos on the last 15th (UVR) or 9th (UF) before that day.
    inflation: The CPI's change in the month before the base date's, as published, such as 0.39%.
    unit: UVR or UF.
    """

def quotes(
    table: Table,
    *,
    quote: Option = None,
    column: Option = None,
    where: Option = None,
    currency: Option = None,
    trades: Option = None,
    units: Option = None,
    from_: Option = None,
    to: Option = None,
    missing: Option = None,
    dates: Option = None,
    decimal: Option = None,
    epoch: Option = None,
    lang: Option = None,
    short_history: Option = None,
) -> Result:
    """Shows a history as the other functions read it: date, then a column per instrument, oldest first.

    table: Dated quotes in any shape: wide, long, trades or blocks.
    """

def bonds(
    table: Table,
    *,
    market: Option = None,
    frequency: Option = None,
    coupon_units: Option = None,
    tenors: Option = None,
    where: Option = None,
    currency: Option = None,
    trades: Option = None,
    dates: Option = None,
    decimal: Option = None,
    epoch: Option = None,
    lang: Option = None,
) -> Result:
    """Tells bonds' terms from TES tickers, Chilean mnemonics, Bloomberg's names or a list's own columns.

    table: Names of bonds, a list of trades, or a history headed by names.
    """

def rate_convert(
    rate: Values,
    source: Values,
    target: Values,
    days: Values = None,
) -> Result:
    """Restates an interest rate in another quote: effective, nominal in arrears or in advance, or simple.

    rate: A yearly rate, such as 12%.
    source: How it is quoted: EA, NMV, NTV, NTA and the like, continuous, simple360 or simple365.
    target: The quote wanted, from the same list.
    days: The term in days, for a simple rate such as IBR: 1 if overnight.
    """

def yearfrac(
    start: Values,
    finish: Values,
    basis: Values = None,
    *,
    dates: Option = None,
    decimal: Option = None,
    epoch: Option = None,
    lang: Option = None,
) -> Result:
    """The years between two dates under a day count. NL/365 leaves out 29 February, as TES do.

    start: The first date.
    finish: The last date.
    basis: ACT/365, NL/365, 30/360, 30E/360, ACT/360, ACT/ACT. Default: ACT/365.
    """

def workday(
    start: Values,
    days: Values,
    calendar: Values = None,
    *,
    dates: Option = None,
    decimal: Option = None,
    epoch: Option = None,
    lang: Option = None,
) -> Result:
    """The date some business days after another, with Colombia's or Chile's holidays built in.

    start: The date to count from. It is not counted itself.
    days: Business days ahead; negative to go back.
    calendar: colombia (default), colombia-market, chile, new-york or weekends.
    """

def cdt_model_price(
    series: Table,
    days: Values,
    model: Value = None,
    *,
    curve: Table = None,
    spread: Option = None,
    quote: Option = None,
    settle: Option = None,
    calendar: Option = None,
    holdout: Option = None,
    column: Option = None,
    from_: Option = None,
    to: Option = None,
    missing: Option = None,
    periods: Option = None,
    units: Option = None,
    where: Option = None,
    currency: Option = None,
    trades: Option = None,
    lags: Option = None,
    dist: Option = None,
    start: Option = None,
    shift: Option = None,
    confidence: Option = None,
    band: Option = None,
    paths: Option = None,
    seed: Option = None,
    dates: Option = None,
    decimal: Option = None,
    epoch: Option = None,
    lang: Option = None,
    short_history: Option = None,
) -> Result:
    """Prices a CDT that pays 100 at maturity by compounding the forecast overnight rate day by day.

    series: One column of rates, or a table of dates (or running numbers) and rates.
    days: Calendar days to maturity: one number or several.
    model: auto (default), policy, trend, random-walk, or one of the 27 models of RD_VOL_FIT, such as
        egarch.
    curve: A curve of the series' last day, such as RD_SWAP_CURVE's, to centre the paths on.
    """

def cdt_interest(
    principal: Value,
    rate: Value,
    issue: Value,
    maturity: Value,
    *,
    fixings: Table = None,
    frequency: Option = None,
    basis: Option = None,
    quote: Option = None,
    index: Option = None,
    index_rate: Option = None,
    fixing: Option = None,
    yield_basis: Option = None,
    currency: Option = None,
    timing: Option = None,
    yield_quote: Option = None,
    spread_type: Option = None,
    lookback: Option = None,
    fixing_lag: Option = None,
    uvr: Option = None,
    uf: Option = None,
    fixings_units: Option = None,
    principal_in: Option = None,
    withholding: Option = None,
    transaction_tax: Option = None,
    dates: Option = None,
    decimal: Option = None,
    epoch: Option = None,
    lang: Option = None,
) -> Result:
    """The interest that a CDT pays over its whole life, before and after withholding.

    principal: The amount deposited.
    rate: The CDT's rate, effective annual by default; or its spread over an index.
    issue: Issue date. Interest periods run from it.
    maturity: Maturity date.
    fixings: Dates of publication, and columns such as ON, 1M, 3M, 6M (nominal IBR), DTF, UVR or UF.
    """

def cdt_price(
    settle: Values,
    issue: Values,
    maturity: Values,
    rate: Values,
    yield_: Values,
    *,
    fixings: Table = None,
    projection_curve: Table = None,
    frequency: Option = None,
    basis: Option = None,
    quote: Option = None,
    index: Option = None,
    index_rate: Option = None,
    fixing: Option = None,
    yield_basis: Option = None,
    currency: Option = None,
    timing: Option = None,
    yield_quote: Option = None,
    spread_type: Option = None,
    lookback: Option = None,
    fixing_lag: Option = None,
    uvr: Option = None,
    uf: Option = None,
    fixings_units: Option = None,
    price: Option = None,
    distressed: Option = None,
    dates: Option = None,
    decimal: Option = None,
    epoch: Option = None,
    lang: Option = None,
) -> Result:
    """Dirty price per 100 of a fixed or floating CDT at a yield, before tax.

    settle: Settlement date.
    issue: Issue date. Interest periods run from it.
    maturity: Maturity date.
    rate: The CDT's rate, effective annual by default; or its spread over an index.
    yield_: The yield to discount at: effective annual, or as yield_quote says.
    fixings: Dates of publication, and columns such as ON, 1M, 3M, 6M (nominal IBR), DTF, UVR or UF.
    projection_curve: A curve whose forwards give the IBR and DTF coupons not yet set.
    """

def cdt_yield(
    settle: Values,
    issue: Values,
    maturity: Values,
    rate: Values,
    price: Values,
    *,
    fixings: Table = None,
    projection_curve: Table = None,
    frequency: Option = None,
    basis: Option = None,
    quote: Option = None,
    index: Option = None,
    index_rate: Option = None,
    fixing: Option = None,
    yield_basis: Option = None,
    currency: Option = None,
    timing: Option = None,
    yield_quote: Option = None,
    spread_type: Option = None,
    lookback: Option = None,
    fixing_lag: Option = None,
    uvr: Option = None,
    uf: Option = None,
    fixings_units: Option = None,
    price_option: Option = None,
    distressed: Option = None,
    dates: Option = None,
    decimal: Option = None,
    epoch: Option = None,
    lang: Option = None,
) -> Result:
    """Yield of a fixed or floating CDT at a dirty price per 100, before tax: effective annual, or as
    yield_quote says.

    settle: Settlement date.
    issue: Issue date. Interest periods run from it.
    maturity: Maturity date.
    rate: The CDT's rate, effective annual by default; or its spread over an index.
    price: Price per 100, dirty by default.
    fixings: Dates of publication, and columns such as ON, 1M, 3M, 6M (nominal IBR), DTF, UVR or UF.
    projection_curve: A curve whose forwards give the IBR and DTF coupons not yet set.
    """

def cdt_margin(
    settle: Values,
    issue: Values,
    maturity: Values,
    rate: Values,
    price: Values,
    curve: Table,
    *,
    fixings: Table = None,
    projection_curve: Table = None,
    frequency: Option = None,
    basis: Option = None,
    quote: Option = None,
    index: Option = None,
    index_rate: Option = None,
    fixing: Option = None,
    yield_basis: Option = None,
    currency: Option = None,
    timing: Option = None,
    yield_quote: Option = None,
    spread_type: Option = None,
    lookback: Option = None,
    fixing_lag: Option = None,
    uvr: Option = None,
    uf: Option = None,
    fixings_units: Option = None,
    margin_type: Option = None,
    projection: Option = None,
    price_option: Option = None,
    distressed: Option = None,
    dates: Option = None,
    decimal: Option = None,
    epoch: Option = None,
    lang: Option = None,
) -> Result:
    """The margin over a curve, effective annual, that a CDT's price implies.

    settle: Settlement date.
    issue: Issue date. Interest periods run from it.
    maturity: Maturity date.
    rate: The CDT's rate, effective annual by default; or its spread over an index.
    price: Price per 100, dirty by default.
    curve: The table of RD_CURVE_FIT, RD_SWAP_CURVE or RD_VASICEK_FIT, or one typed with the same names.
    fixings: Dates of publication, and columns such as ON, 1M, 3M, 6M (nominal IBR), DTF, UVR or UF.
    projection_curve: A curve whose forwards give the IBR and DTF coupons not yet set.
    """

def cdt_flows(
    settle: Value,
    issue: Value,
    maturity: Value,
    rate: Value,
    *,
    fixings: Table = None,
    projection_curve: Table = None,
    frequency: Option = None,
    basis: Option = None,
    quote: Option = None,
    index: Option = None,
    index_rate: Option = None,
    fixing: Option = None,
    yield_basis: Option = None,
    currency: Option = None,
    timing: Option = None,
    yield_quote: Option = None,
    spread_type: Option = None,
    lookback: Option = None,
    fixing_lag: Option = None,
    uvr: Option = None,
    uf: Option = None,
    fixings_units: Option = None,
    principal: Option = None,
    principal_in: Option = None,
    withholding: Option = None,
    transaction_tax: Option = None,
    dates: Option = None,
    decimal: Option = None,
    epoch: Option = None,
    lang: Option = None,
) -> Result:
    """The payments that a CDT has left to make, per 100 or for a principal, before and after tax.

    settle: Settlement date.
    issue: Issue date. Interest periods run from it.
    maturity: Maturity date.
    rate: The CDT's rate, effective annual by default; or its spread over an index.
    fixings: Dates of publication, and columns such as ON, 1M, 3M, 6M (nominal IBR), DTF, UVR or UF.
    projection_curve: A curve whose forwards give the IBR and DTF coupons not yet set.
    """

def cdt_book(
    positions: Table,
    settle: Value,
    curve: Table = None,
    *,
    fixings: Table = None,
    projection_curve: Table = None,
    ibr: Option = None,
    dtf: Option = None,
    ipc: Option = None,
    margin: Option = None,
    frequency: Option = None,
    basis: Option = None,
    quote: Option = None,
    currency: Option = None,
    timing: Option = None,
    yield_quote: Option = None,
    spread_type: Option = None,
    lookback: Option = None,
    fixing_lag: Option = None,
    principal_in: Option = None,
    price: Option = None,
    units: Option = None,
    margin_type: Option = None,
    projection: Option = None,
    yield_basis: Option = None,
    uvr: Option = None,
    uf: Option = None,
    fixings_units: Option = None,
    dates: Option = None,
    decimal: Option = None,
    epoch: Option = None,
    lang: Option = None,
) -> Result:
    """Value, accrued interest, duration and DV01 of each CDT in a book and in total, from yields or from a
    curve plus margins.

    positions: A table of name, principal, issue, maturity, rate (or spread), and yield, margin or
        price; optionally frequency, quote, basis, index, index_rate, fixing, currency, timing. Headers
        may be in Spanish.
    settle: Valuation date.
    curve: The table of RD_CURVE_FIT, RD_SWAP_CURVE or RD_VASICEK_FIT, or one typed with the same names.
    fixings: Dates of publication, and columns such as ON, 1M, 3M, 6M (nominal IBR), DTF, UVR or UF.
    projection_curve: A curve whose forwards give the IBR and DTF coupons not yet set.
    """

def immunize_liabilities(
    bonds: Table,
    liabilities: Table,
    curve: Table,
    *,
    quotes: Table = None,
    max_weight: Option = None,
    short_limit: Option = None,
    shock_bp: Option = None,
    settle: Option = None,
    quote: Option = None,
    compounding: Option = None,
    units: Option = None,
    market: Option = None,
    frequency: Option = None,
    coupon_units: Option = None,
    tenors: Option = None,
    column: Option = None,
    where: Option = None,
    currency: Option = None,
    trades: Option = None,
    screen: Option = None,
    dates: Option = None,
    decimal: Option = None,
    epoch: Option = None,
    lang: Option = None,
) -> Result:
    """Finds the bonds that match the value and duration of a schedule of payments, and tests the match.

    bonds: A table of name, maturity, coupon and frequency; optionally max_weight, and a yield, price or
        dirty_price for the cost.
    liabilities: A table of date (or years) and amount: a row per payment that is owed.
    curve: The table of RD_CURVE_FIT, RD_SWAP_CURVE or RD_VASICEK_FIT, or one typed with the same names.
    quotes: A history whose last day gives the quotes. bonds then gives the terms, or is blank.
    """

def mispricing(
    quotes: Table,
    bonds: Table = None,
    models: Values = None,
    *,
    model: Option = None,
    past: Option = None,
    weights: Option = None,
    lambda_: Option = None,
    lambda2: Option = None,
    speed: Option = None,
    sigma: Option = None,
    mean: Option = None,
    variance_mean: Option = None,
    variance_speed: Option = None,
    variance_sigma: Option = None,
    correlation: Option = None,
    knots: Option = None,
    spline: Option = None,
    quote: Option = None,
    compounding: Option = None,
    units: Option = None,
    from_: Option = None,
    to: Option = None,
    missing: Option = None,
    market: Option = None,
    frequency: Option = None,
    coupon_units: Option = None,
    tenors: Option = None,
    column: Option = None,
    where: Option = None,
    currency: Option = None,
    trades: Option = None,
    screen: Option = None,
    dates: Option = None,
    decimal: Option = None,
    epoch: Option = None,
    lang: Option = None,
    short_history: Option = None,
) -> Result:
    """Measures how each bond's gap to each curve model reverts, and picks the model that suits the bond.

    quotes: Dated quotes by bond or by tenor: a column for each, a list of trades, or Bloomberg's
        blocks.
    bonds: A table of name, maturity, coupon and frequency; optionally issue, market, currency,
        amortizations, max_weight, holding, benchmark. Blank: the terms that RD_BONDS tells from the
        quotes.
    models: The curve models to choose from. Default: nelson-siegel, svensson.
    """

def portfolio_backtest(
    quotes: Table,
    bonds: Table = None,
    horizon: Value = None,
    strategy: Value = None,
    *,
    duration: Option = None,
    benchmark: Option = None,
    cost_bp: Option = None,
    max_turnover: Option = None,
    show: Option = None,
    warmup: Option = None,
    refit: Option = None,
    target: Option = None,
    forecast: Option = None,
    bias: Option = None,
    covariance: Option = None,
    residual_risk: Option = None,
    exposure: Option = None,
    origins: Option = None,
    demean: Option = None,
    risk_price: Option = None,
    match: Option = None,
    max_m2: Option = None,
    model: Option = None,
    past: Option = None,
    max_weight: Option = None,
    short_limit: Option = None,
    periods: Option = None,
    weights: Option = None,
    lambda_: Option = None,
    lambda2: Option = None,
    speed: Option = None,
    sigma: Option = None,
    mean: Option = None,
    variance_mean: Option = None,
    variance_speed: Option = None,
    variance_sigma: Option = None,
    correlation: Option = None,
    knots: Option = None,
    spline: Option = None,
    quote: Option = None,
    compounding: Option = None,
    units: Option = None,
    from_: Option = None,
    to: Option = None,
    missing: Option = None,
    market: Option = None,
    frequency: Option = None,
    coupon_units: Option = None,
    tenors: Option = None,
    column: Option = None,
    where: Option = None,
    currency: Option = None,
    trades: Option = None,
    screen: Option = None,
    dates: Option = None,
    decimal: Option = None,
    epoch: Option = None,
    lang: Option = None,
    short_history: Option = None,
) -> Result:
    """Shows what a strategy would have earned, rebalanced every horizon on what was known by then.

    quotes: Dated quotes by bond or by tenor: a column for each, a list of trades, or Bloomberg's
        blocks.
    bonds: A table of name, maturity, coupon and frequency; optionally issue, market, currency,
        amortizations, max_weight, holding, benchmark. Blank: the terms that RD_BONDS tells from the
        quotes.
    horizon: The holding period, in observations: 20 is about a month of daily quotes. Default: about a
        month or, for immunization, what RD_IMMUNIZE takes at the first origin.
    strategy: min-variance (default) or immunization.
    """

def immunize(
    quotes: Table,
    bonds: Table = None,
    horizon: Value = None,
    *,
    positions: Table = None,
    match: Option = None,
    max_m2: Option = None,
    model: Option = None,
    duration: Option = None,
    benchmark: Option = None,
    cost_bp: Option = None,
    max_turnover: Option = None,
    past: Option = None,
    max_weight: Option = None,
    short_limit: Option = None,
    periods: Option = None,
    weights: Option = None,
    lambda_: Option = None,
    lambda2: Option = None,
    speed: Option = None,
    sigma: Option = None,
    mean: Option = None,
    variance_mean: Option = None,
    variance_speed: Option = None,
    variance_sigma: Option = None,
    correlation: Option = None,
    knots: Option = None,
    spline: Option = None,
    quote: Option = None,
    compounding: Option = None,
    units: Option = None,
    from_: Option = None,
    to: Option = None,
    missing: Option = None,
    market: Option = None,
    frequency: Option = None,
    coupon_units: Option = None,
    tenors: Option = None,
    column: Option = None,
    where: Option = None,
    currency: Option = None,
    trades: Option = None,
    screen: Option = None,
    dates: Option = None,
    decimal: Option = None,
    epoch: Option = None,
    lang: Option = None,
    short_history: Option = None,
) -> Result:
    """Finds the immunized portfolio that gains most as mispriced bonds return to the curve.

    quotes: Dated quotes by bond or by tenor: a column for each, a list of trades, or Bloomberg's
        blocks.
    bonds: A table of name, maturity, coupon and frequency; optionally issue, market, currency,
        amortizations, max_weight, holding, benchmark. Blank: the terms that RD_BONDS tells from the
        quotes.
    horizon: The holding period, in observations: 20 is about a month of daily quotes. Default: the
        shortest of 1, 3 or 6 months, 1, 2, 3, 5... years that can be immunized.
    positions: Today's positions, a table of name and face, in place of the column holding of bonds.
        CDTs and other currencies are left alone.
    """

def minvar(
    quotes: Table,
    bonds: Table = None,
    horizon: Value = None,
    target: Value = None,
    macro: Table = None,
    *,
    positions: Table = None,
    forecast: Option = None,
    bias: Option = None,
    covariance: Option = None,
    residual_risk: Option = None,
    exposure: Option = None,
    origins: Option = None,
    demean: Option = None,
    model: Option = None,
    duration: Option = None,
    benchmark: Option = None,
    cost_bp: Option = None,
    max_turnover: Option = None,
    risk_price: Option = None,
    past: Option = None,
    max_weight: Option = None,
    short_limit: Option = None,
    periods: Option = None,
    weights: Option = None,
    lambda_: Option = None,
    lambda2: Option = None,
    speed: Option = None,
    sigma: Option = None,
    mean: Option = None,
    variance_mean: Option = None,
    variance_speed: Option = None,
    variance_sigma: Option = None,
    correlation: Option = None,
    knots: Option = None,
    spline: Option = None,
    quote: Option = None,
    compounding: Option = None,
    units: Option = None,
    from_: Option = None,
    to: Option = None,
    missing: Option = None,
    market: Option = None,
    frequency: Option = None,
    coupon_units: Option = None,
    tenors: Option = None,
    column: Option = None,
    where: Option = None,
    currency: Option = None,
    trades: Option = None,
    screen: Option = None,
    dates: Option = None,
    decimal: Option = None,
    epoch: Option = None,
    lang: Option = None,
    short_history: Option = None,
) -> Result:
    """Finds the least risky portfolio for a target return, from a forecast of the yield curve.

    quotes: Dated quotes by bond or by tenor: a column for each, a list of trades, or Bloomberg's
        blocks.
    bonds: A table of name, maturity, coupon and frequency; optionally issue, market, currency,
        amortizations, max_weight, holding, benchmark. Blank: the terms that RD_BONDS tells from the
        quotes.
    horizon: The holding period, in observations: 20 is about a month of daily quotes. Default: about a
        month.
    target: The expected return over the horizon, not a year; or auto, for that of equal weights. Omit
        it for the least risk.
    macro: A dated table of other series, for forecast=var.
    positions: Today's positions, a table of name and face, in place of the column holding of bonds.
        CDTs and other currencies are left alone.
    """

def frontier(
    quotes: Table,
    bonds: Table = None,
    horizon: Value = None,
    points: Value = None,
    macro: Table = None,
    *,
    positions: Table = None,
    forecast: Option = None,
    bias: Option = None,
    covariance: Option = None,
    residual_risk: Option = None,
    exposure: Option = None,
    origins: Option = None,
    demean: Option = None,
    model: Option = None,
    duration: Option = None,
    benchmark: Option = None,
    cost_bp: Option = None,
    max_turnover: Option = None,
    risk_price: Option = None,
    past: Option = None,
    max_weight: Option = None,
    short_limit: Option = None,
    periods: Option = None,
    weights: Option = None,
    lambda_: Option = None,
    lambda2: Option = None,
    speed: Option = None,
    sigma: Option = None,
    mean: Option = None,
    variance_mean: Option = None,
    variance_speed: Option = None,
    variance_sigma: Option = None,
    correlation: Option = None,
    knots: Option = None,
    spline: Option = None,
    quote: Option = None,
    compounding: Option = None,
    units: Option = None,
    from_: Option = None,
    to: Option = None,
    missing: Option = None,
    market: Option = None,
    frequency: Option = None,
    coupon_units: Option = None,
    tenors: Option = None,
    column: Option = None,
    where: Option = None,
    currency: Option = None,
    trades: Option = None,
    screen: Option = None,
    dates: Option = None,
    decimal: Option = None,
    epoch: Option = None,
    lang: Option = None,
    short_history: Option = None,
) -> Result:
    """Traces the efficient frontier: the least risk at which each expected return can be had.

    quotes: Dated quotes by bond or by tenor: a column for each, a list of trades, or Bloomberg's
        blocks.
    bonds: A table of name, maturity, coupon and frequency; optionally issue, market, currency,
        amortizations, max_weight, holding, benchmark. Blank: the terms that RD_BONDS tells from the
        quotes.
    horizon: The holding period, in observations: 20 is about a month of daily quotes. Default: about a
        month.
    points: How many portfolios, from 2 to 200. Default 25.
    macro: A dated table of other series, for forecast=var.
    positions: Today's positions, a table of name and face, in place of the column holding of bonds.
        CDTs and other currencies are left alone.
    """

def book(
    positions: Table,
    quotes: Table,
    bonds: Table = None,
    *,
    fixings: Table = None,
    projection_curve: Table = None,
    carry_days: Option = None,
    key_rates: Option = None,
    uvr: Option = None,
    uf: Option = None,
    fixings_units: Option = None,
    ibr: Option = None,
    dtf: Option = None,
    ipc: Option = None,
    margin: Option = None,
    principal_in: Option = None,
    price: Option = None,
    position_units: Option = None,
    currency: Option = None,
    lambda_: Option = None,
    quote: Option = None,
    compounding: Option = None,
    units: Option = None,
    from_: Option = None,
    to: Option = None,
    missing: Option = None,
    market: Option = None,
    frequency: Option = None,
    coupon_units: Option = None,
    tenors: Option = None,
    column: Option = None,
    where: Option = None,
    trades: Option = None,
    screen: Option = None,
    dates: Option = None,
    decimal: Option = None,
    epoch: Option = None,
    lang: Option = None,
    short_history: Option = None,
) -> Result:
    """Value, yield, duration, carry, roll-down and DV01 by key rate of each bond and CDT in a book and in
    total, on the last day of the quotes.

    positions: A table of name and face, negative if short. Bonds may add their terms, a yield or a
        price; CDTs have the columns of RD_CDT_BOOK. Headers may be in Spanish.
    quotes: A dated history: of bonds' own quotes, of zero rates by tenor (headed like COP 1Y and UVR 5Y
        for two currencies), or of a central bank's B0, B1, B2, Tau. Its last day is today.
    bonds: A table of name, maturity, coupon and frequency; optionally issue, market, currency,
        amortizations, max_weight, holding, benchmark. Blank: the terms that RD_BONDS tells from the
        quotes.
    fixings: Dates of publication, and columns such as ON, 1M, 3M, 6M (nominal IBR), DTF, UVR or UF.
    projection_curve: A curve whose forwards give the IBR and DTF coupons not yet set.
    """

def book_pnl(
    positions: Table,
    quotes: Table,
    start: Value,
    bonds: Table = None,
    *,
    fixings: Table = None,
    projection_curve: Table = None,
    uvr_start: Option = None,
    uf_start: Option = None,
    uvr: Option = None,
    uf: Option = None,
    fixings_units: Option = None,
    ibr: Option = None,
    dtf: Option = None,
    ipc: Option = None,
    margin: Option = None,
    principal_in: Option = None,
    price: Option = None,
    position_units: Option = None,
    currency: Option = None,
    lambda_: Option = None,
    quote: Option = None,
    compounding: Option = None,
    units: Option = None,
    from_: Option = None,
    to: Option = None,
    missing: Option = None,
    market: Option = None,
    frequency: Option = None,
    coupon_units: Option = None,
    tenors: Option = None,
    column: Option = None,
    where: Option = None,
    trades: Option = None,
    screen: Option = None,
    dates: Option = None,
    decimal: Option = None,
    epoch: Option = None,
    lang: Option = None,
    short_history: Option = None,
) -> Result:
    """The profit of holding a book from a day to the last of the quotes, split into carry, roll-down, the
    curve's level, slope and curvature, each bond's spread, and indexation.

    positions: A table of name and face, negative if short. Bonds may add their terms, a yield or a
        price; CDTs have the columns of RD_CDT_BOOK. Headers may be in Spanish.
    quotes: A dated history: of bonds' own quotes, of zero rates by tenor (headed like COP 1Y and UVR 5Y
        for two currencies), or of a central bank's B0, B1, B2, Tau. Its last day is today.
    start: The day from whose close the profit runs.
    bonds: A table of name, maturity, coupon and frequency; optionally issue, market, currency,
        amortizations, max_weight, holding, benchmark. Blank: the terms that RD_BONDS tells from the
        quotes.
    fixings: Dates of publication, and columns such as ON, 1M, 3M, 6M (nominal IBR), DTF, UVR or UF.
    projection_curve: A curve whose forwards give the IBR and DTF coupons not yet set.
    """

def book_var(
    positions: Table,
    quotes: Table,
    bonds: Table = None,
    *,
    fixings: Table = None,
    projection_curve: Table = None,
    method: Option = None,
    confidence: Option = None,
    horizon: Option = None,
    window: Option = None,
    uvr: Option = None,
    uf: Option = None,
    fixings_units: Option = None,
    ibr: Option = None,
    dtf: Option = None,
    ipc: Option = None,
    margin: Option = None,
    principal_in: Option = None,
    price: Option = None,
    position_units: Option = None,
    currency: Option = None,
    lambda_: Option = None,
    quote: Option = None,
    compounding: Option = None,
    units: Option = None,
    from_: Option = None,
    to: Option = None,
    missing: Option = None,
    market: Option = None,
    frequency: Option = None,
    coupon_units: Option = None,
    tenors: Option = None,
    column: Option = None,
    where: Option = None,
    trades: Option = None,
    screen: Option = None,
    dates: Option = None,
    decimal: Option = None,
    epoch: Option = None,
    lang: Option = None,
    short_history: Option = None,
) -> Result:
    """Value at risk and expected shortfall of each position and of the book, in pesos, by revaluing it
    under each past day's move of the curves and of its bonds' own spreads.

    positions: A table of name and face, negative if short. Bonds may add their terms, a yield or a
        price; CDTs have the columns of RD_CDT_BOOK. Headers may be in Spanish.
    quotes: A dated history: of bonds' own quotes, of zero rates by tenor (headed like COP 1Y and UVR 5Y
        for two currencies), or of a central bank's B0, B1, B2, Tau. Its last day is today.
    bonds: A table of name, maturity, coupon and frequency; optionally issue, market, currency,
        amortizations, max_weight, holding, benchmark. Blank: the terms that RD_BONDS tells from the
        quotes.
    fixings: Dates of publication, and columns such as ON, 1M, 3M, 6M (nominal IBR), DTF, UVR or UF.
    projection_curve: A curve whose forwards give the IBR and DTF coupons not yet set.
    """

def book_backtest(
    positions: Table,
    quotes: Table,
    bonds: Table = None,
    *,
    fixings: Table = None,
    projection_curve: Table = None,
    method: Option = None,
    show: Option = None,
    confidence: Option = None,
    horizon: Option = None,
    window: Option = None,
    uvr: Option = None,
    uf: Option = None,
    fixings_units: Option = None,
    ibr: Option = None,
    dtf: Option = None,
    ipc: Option = None,
    margin: Option = None,
    principal_in: Option = None,
    price: Option = None,
    position_units: Option = None,
    currency: Option = None,
    lambda_: Option = None,
    quote: Option = None,
    compounding: Option = None,
    units: Option = None,
    from_: Option = None,
    to: Option = None,
    missing: Option = None,
    market: Option = None,
    frequency: Option = None,
    coupon_units: Option = None,
    tenors: Option = None,
    column: Option = None,
    where: Option = None,
    trades: Option = None,
    screen: Option = None,
    dates: Option = None,
    decimal: Option = None,
    epoch: Option = None,
    lang: Option = None,
    short_history: Option = None,
) -> Result:
    """How often today's book would have lost more than the value at risk known the day before, by each
    method, with the tests of Kupiec and Christoffersen and Basel's zone.

    positions: A table of name and face, negative if short. Bonds may add their terms, a yield or a
        price; CDTs have the columns of RD_CDT_BOOK. Headers may be in Spanish.
    quotes: A dated history: of bonds' own quotes, of zero rates by tenor (headed like COP 1Y and UVR 5Y
        for two currencies), or of a central bank's B0, B1, B2, Tau. Its last day is today.
    bonds: A table of name, maturity, coupon and frequency; optionally issue, market, currency,
        amortizations, max_weight, holding, benchmark. Blank: the terms that RD_BONDS tells from the
        quotes.
    fixings: Dates of publication, and columns such as ON, 1M, 3M, 6M (nominal IBR), DTF, UVR or UF.
    projection_curve: A curve whose forwards give the IBR and DTF coupons not yet set.
    """

def book_stress(
    positions: Table,
    quotes: Table,
    scenarios: Table = None,
    bonds: Table = None,
    *,
    fixings: Table = None,
    projection_curve: Table = None,
    sizes: Option = None,
    sizes_cop: Option = None,
    sizes_uvr: Option = None,
    sizes_clp: Option = None,
    sizes_uf: Option = None,
    horizon: Option = None,
    spells: Option = None,
    uvr: Option = None,
    uf: Option = None,
    fixings_units: Option = None,
    ibr: Option = None,
    dtf: Option = None,
    ipc: Option = None,
    margin: Option = None,
    principal_in: Option = None,
    price: Option = None,
    position_units: Option = None,
    currency: Option = None,
    lambda_: Option = None,
    quote: Option = None,
    compounding: Option = None,
    units: Option = None,
    from_: Option = None,
    to: Option = None,
    missing: Option = None,
    market: Option = None,
    frequency: Option = None,
    coupon_units: Option = None,
    tenors: Option = None,
    column: Option = None,
    where: Option = None,
    trades: Option = None,
    screen: Option = None,
    dates: Option = None,
    decimal: Option = None,
    epoch: Option = None,
    lang: Option = None,
    short_history: Option = None,
) -> Result:
    """The book's profit in pesos under parallel moves, Basel's six shapes, the worst spells of the history
    and your own scenarios, by full revaluation. A loss is negative.

    positions: A table of name and face, negative if short. Bonds may add their terms, a yield or a
        price; CDTs have the columns of RD_CDT_BOOK. Headers may be in Spanish.
    quotes: A dated history: of bonds' own quotes, of zero rates by tenor (headed like COP 1Y and UVR 5Y
        for two currencies), or of a central bank's B0, B1, B2, Tau. Its last day is today.
    scenarios: Your own, in basis points: a name, then a column 'parallel' or a column per tenor (1Y,
        5Y), and if you wish 'currency'.
    bonds: A table of name, maturity, coupon and frequency; optionally issue, market, currency,
        amortizations, max_weight, holding, benchmark. Blank: the terms that RD_BONDS tells from the
        quotes.
    fixings: Dates of publication, and columns such as ON, 1M, 3M, 6M (nominal IBR), DTF, UVR or UF.
    projection_curve: A curve whose forwards give the IBR and DTF coupons not yet set.
    """

def trades(
    weights: Table,
    positions: Table,
    quotes: Table,
    bonds: Table = None,
    *,
    fixings: Table = None,
    lot: Option = None,
    cash: Option = None,
    cost_bp: Option = None,
    method: Option = None,
    confidence: Option = None,
    horizon: Option = None,
    window: Option = None,
    uvr: Option = None,
    uf: Option = None,
    fixings_units: Option = None,
    ibr: Option = None,
    dtf: Option = None,
    ipc: Option = None,
    margin: Option = None,
    principal_in: Option = None,
    price: Option = None,
    position_units: Option = None,
    currency: Option = None,
    lambda_: Option = None,
    quote: Option = None,
    compounding: Option = None,
    units: Option = None,
    from_: Option = None,
    to: Option = None,
    missing: Option = None,
    market: Option = None,
    frequency: Option = None,
    coupon_units: Option = None,
    tenors: Option = None,
    column: Option = None,
    where: Option = None,
    trades: Option = None,
    screen: Option = None,
    dates: Option = None,
    decimal: Option = None,
    epoch: Option = None,
    lang: Option = None,
    short_history: Option = None,
) -> Result:
    """Turns weights into trades in whole lots, within the cash available after costs, and shows the book's
    duration, DV01 and value at risk before and after.

    weights: The table of RD_MINVAR or RD_IMMUNIZE, or one of name and weight.
    positions: The book, as for RD_BOOK. Blank to start from cash.
    quotes: A dated history: of bonds' own quotes, of zero rates by tenor (headed like COP 1Y and UVR 5Y
        for two currencies), or of a central bank's B0, B1, B2, Tau. Its last day is today.
    bonds: A table of name, maturity, coupon and frequency; optionally issue, market, currency,
        amortizations, max_weight, holding, benchmark. Blank: the terms that RD_BONDS tells from the
        quotes.
    fixings: Dates of publication, and columns such as ON, 1M, 3M, 6M (nominal IBR), DTF, UVR or UF.
    """
