"""The default curve forecast and portfolio risk, walk-forward, against no change and the outcomes."""

from collections.abc import Iterator

import numpy as np

from benchmarks.data import public_file
from benchmarks.measure import Figure, skipped
from engine.arrays import Floats
from engine.curves.models.nelson_siegel import nelson_siegel_loadings
from engine.forecast.backtest import latest_origins
from engine.forecast.record import score_curve_forecasts
from engine.scores import Score
from pyxll_udfs import call
from pyxll_udfs.cells.results import Rows
from workbook.readers.files import read_file
from workbook.samples import read_sample

MATURITIES, CONFIDENCE = (1, 2, 5, 10), 0.95
DAYS, MONTHS = (1, 20, 60), (1, 6, 12)
_TES = "colombia/tes_betas_cop.csv"
_ZEROS = "compounding=continuous"
_FITTED = (
    ("ECB", "curves/ecb_aaa_spot_2006_2009.csv", _ZEROS, DAYS),
    ("Treasury", "curves/treasury_par_2023.csv", "quote=par; compounding=semiannual", DAYS),
    ("Fama-Bliss", "curves/FBFitted.txt", f"tenors=months; {_ZEROS}", MONTHS),
)
# A year of trades leaves no period after the usual warm-up.
_MARKETS = (
    ("Bloomberg TES", "exports/bloomberg_tes_2010_2021.xlsx", ""),
    ("Chilean peso trades", "exports/chile_trades_2020_2021.xlsx", "currency=CLP; warmup=100"),
    ("Chilean UF trades", "exports/chile_trades_2020_2021.xlsx", "currency=UF; warmup=100"),
)


def _public(relative: str) -> Rows | None:
    path = public_file(relative)
    return read_file(path, choices=[]) if path else None


def _published(rows: Rows, first_year: int) -> tuple[Floats, float]:
    """Banco de la República's factors, which come newest first and dated dd/mm/yyyy."""
    kept = np.array([row[1:] for row in rows[:0:-1] if int(str(row[0])[-4:]) >= first_year], dtype=float)
    return kept[:, :3], 1 / kept[-1, 3]


def _fitted(quotes: Rows, bonds: Rows | None = None, options: str = "") -> tuple[Floats, float]:
    history = call("RD_CURVE_HISTORY", quotes, bonds, None, options).to_frame()
    return history[["level", "slope", "curvature"]].to_numpy(float), float(history["lambda"].iloc[-1])


def _historical_band(factors: Floats, horizon: int, loadings: Floats) -> Score:
    """No change, between the quantiles of the changes over the horizon that were known at each origin."""
    import pandas as pd

    rates, origins = factors @ loadings.T, latest_origins(factors, horizon)
    past, today = pd.DataFrame(rates).diff(horizon).expanding(), rates[origins]
    low, high = (today + past.quantile((1 + side * CONFIDENCE) / 2).to_numpy()[origins] for side in (-1, 1))
    return Score.of("random-walk", today, rates[origins + horizon], today, low, high, CONFIDENCE)


def _curve(name: str, factors: Floats, decay: float, horizons: tuple[int, ...]) -> Iterator[Figure]:
    loadings = nelson_siegel_loadings(MATURITIES, decay)
    for horizon in horizons:
        auto, ar1, *_ = score_curve_forecasts(factors, horizon, loadings, CONFIDENCE)
        peer = _historical_band(factors, horizon, loadings)
        label = f"{name}, {horizon} {'month' if horizons == MONTHS else 'day'}{'s' * (horizon > 1)}"
        yield Figure(
            f"{label}: RMSE over no change",
            auto.rmse / auto.no_change_rmse,
            "x",
            at_most=1.03,
            detail=f"{auto.rmse * 1e4:.1f} bp in {auto.forecasts:,} forecasts; ar1 {ar1.rmse * 1e4:.1f} bp",
        )
        yield Figure(f"{label}: coverage of the 95% band", 100 * auto.coverage, "%", 88, 98, "88% to 98%")
        yield Figure(
            f"{label}: interval score over the historical band's",
            auto.interval_score / peer.interval_score,
            "x",
            at_most=1,
            detail=f"which covers {peer.coverage:.0%}",
        )


def _risk(name: str, quotes: Rows, bonds: Rows | None = None, options: str = "") -> Iterator[Figure]:
    for label, cap in (("no caps", ""), ("caps of 40%", "max_weight=40%")):
        periods = call("RD_PORTFOLIO_BACKTEST", quotes, bonds, 20, None, f"{options}; {cap}").to_frame()[:-1]
        errors = periods["realised_return"] - periods["predicted_return"]
        ratios = (errors / periods["predicted_volatility"]).dropna().to_numpy(float)
        yield Figure(
            f"RD_MINVAR, {name}, {label}: RMS of error over predicted volatility",
            float(np.sqrt(np.mean(ratios**2))),
            "x",
            0.75,
            1.35,
            f"0.75x to 1.35x; {len(ratios)} periods of 20 days",
        )


def figures() -> Iterator[Figure]:
    samples = {
        f"Chile {kind}": (read_sample(f"chile_{kind}_yields.csv"), read_sample(f"chile_{kind}_bonds.csv"))
        for kind in ("real", "nominal")
    }
    for name, first_year in (("TES factors", 0), ("TES factors from 2018", 2018)):
        rows = _public(_TES)
        yield from _curve(name, *_published(rows, first_year), DAYS) if rows else [skipped(name, _TES)]
    for name, file, options, horizons in _FITTED:
        rows = _public(file)
        yield from _curve(name, *_fitted(rows, None, options), horizons) if rows else [skipped(name, file)]
    for name, market in samples.items():
        yield from _curve(name, *_fitted(*market), DAYS)
    for name, market in samples.items():
        yield from _risk(name, *market)
    for name, file, options in _MARKETS:
        rows = _public(file)
        yield from _risk(name, rows, None, options) if rows else [skipped(f"RD_MINVAR, {name}", file)]
