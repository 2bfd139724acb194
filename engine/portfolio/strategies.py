"""The portfolios that a backtest can follow. Each sees only the panel that it is handed."""

from dataclasses import dataclass, replace

import numpy as np

from engine.arrays import Bools, Floats
from engine.curves.panel import QuotePanel
from engine.curves.plan import FitOptions
from engine.curves.results import CurveHistory
from engine.forecast.outlook import OutlookSettings
from engine.portfolio.estimates import (
    FACTOR_MODEL,
    Fitter,
    GainEstimate,
    RiskEstimate,
    bonds_on_curve,
    estimate_gains,
    estimate_risk,
    factor_loadings,
    fit_candidates,
    options_for,
    warnings_if_held,
)
from engine.portfolio.holdings import Horizon, Loadings, for_all
from engine.portfolio.horizons import about_a_month, reachable_horizon
from engine.portfolio.immunization import Immunization, immunize
from engine.portfolio.limits import WeightLimits
from engine.portfolio.mandate import Mandate, Standing, moments_of_all, with_estimated
from engine.portfolio.mandated import RiskTradeOff, immunize_under, volatility
from engine.portfolio.minimum_variance import minimum_variance
from engine.portfolio.realised import bill_return


@dataclass(frozen=True)
class Decision:
    """A weight for each of the panel's bonds, and the simple return expected of them over the horizon."""

    weights: Floats
    predicted_return: float
    predicted_volatility: float = np.nan
    warnings: tuple[str, ...] = ()
    model: str = ""
    missed: bool = False
    """The mandate's duration was out of reach."""


@dataclass(frozen=True)
class MinimumVarianceStrategy:
    limits: WeightLimits
    fit_options: FitOptions
    outlook: OutlookSettings
    target: float | None = None
    exposure: str = "exact"
    residual_risk: bool = True
    adjusted: bool = True

    def curves(self, panel: QuotePanel, fit: Fitter) -> CurveHistory:
        return fit(panel, FACTOR_MODEL, self.fit_options)

    def usual_horizon(self, panel: QuotePanel, periods: float, fit: Fitter) -> Horizon:
        return about_a_month(periods)

    def _estimate(self, panel: QuotePanel, curves: CurveHistory, horizon: Horizon) -> RiskEstimate:
        return estimate_risk(
            panel,
            curves,
            horizon,
            self.outlook,
            exposure=self.exposure,
            residual_risk=self.residual_risk,
            adjusted=self.adjusted,
        )

    def decide(self, panel: QuotePanel, curves: CurveHistory, horizon: Horizon, fit: Fitter) -> Decision:
        estimate = self._estimate(panel, curves, horizon)
        best = minimum_variance(estimate.moments, _among(self.limits, estimate.eligible), self.target)
        return Decision(
            for_all(best.weights, estimate.eligible),
            float(np.expm1(best.expected_return)),
            best.volatility,
            best.warnings + estimate.warnings,
            estimate.model,
        )

    def decide_under(
        self,
        mandate: Mandate,
        standing: Standing,
        panel: QuotePanel,
        curves: CurveHistory,
        horizon: Horizon,
        fit: Fitter,
    ) -> Decision:
        estimate = self._estimate(panel, curves, horizon)
        standing = replace(standing, tradable=standing.tradable & estimate.eligible)
        moments = moments_of_all(estimate.moments, estimate.eligible, standing.bonds.durations)
        best = RiskTradeOff(mandate, standing, moments, self.limits).at(self.target)
        return Decision(
            best.weights,
            float(np.expm1(moments.mean @ best.weights)),
            volatility(moments, best.weights),
            best.warnings + warnings_if_held(panel, estimate),
            estimate.model,
            best.missed,
        )


@dataclass(frozen=True)
class ImmunizedStrategy:
    limits: WeightLimits
    fit_options: FitOptions
    models: tuple[str, ...]
    form: Immunization
    adjusted: bool = True

    def curves(self, panel: QuotePanel, fit: Fitter) -> CurveHistory:
        return fit(panel, FACTOR_MODEL, options_for(FACTOR_MODEL, self.models, self.fit_options))

    def usual_horizon(self, panel: QuotePanel, periods: float, fit: Fitter) -> Horizon:
        """From the last day that has a curve. Reach hardly depends on the model, and not on the gains."""
        curves = self.curves(panel, fit)
        eligible, bonds = bonds_on_curve(panel, curves, int(np.flatnonzero(curves.fitted)[-1]))
        loadings = factor_loadings(curves) if self.form.match == "factors" else None
        return reachable_horizon(bonds, periods, _among(self.limits, eligible), self.form, loadings)

    def _estimate(
        self, panel: QuotePanel, curves: CurveHistory, horizon: Horizon, fit: Fitter
    ) -> tuple[GainEstimate, Loadings | None]:
        histories, unfitted = fit_candidates(panel, self.models, self.fit_options, fit)
        estimate = estimate_gains(
            panel, histories, horizon, fixed=len(self.models) == 1, adjusted=self.adjusted
        )
        loadings = factor_loadings(curves) if self.form.match == "factors" else None
        return replace(estimate, warnings=estimate.warnings + unfitted), loadings

    def decide(self, panel: QuotePanel, curves: CurveHistory, horizon: Horizon, fit: Fitter) -> Decision:
        estimate, loadings = self._estimate(panel, curves, horizon, fit)
        limits = _among(self.limits, estimate.eligible)
        best = immunize(estimate.bonds, estimate.gains, horizon, limits, self.form, loadings)
        return Decision(
            for_all(best.weights, estimate.eligible),
            bill_return(curves, len(panel.prices) - 1, horizon.years) + best.expected_gain,
            warnings=best.warnings + estimate.warnings,
        )

    def decide_under(
        self,
        mandate: Mandate,
        standing: Standing,
        panel: QuotePanel,
        curves: CurveHistory,
        horizon: Horizon,
        fit: Fitter,
    ) -> Decision:
        estimate, loadings = self._estimate(panel, curves, horizon, fit)
        bonds = with_estimated(standing.bonds, estimate.eligible, estimate.bonds)
        standing = replace(standing, bonds=bonds, tradable=standing.tradable & estimate.eligible)
        gains = for_all(estimate.gains, estimate.eligible)
        best = immunize_under(mandate, standing, gains, horizon, self.limits, self.form, loadings)
        return Decision(
            best.weights,
            bill_return(curves, len(panel.prices) - 1, horizon.years) + float(gains @ best.weights),
            warnings=best.warnings + warnings_if_held(panel, estimate),
            missed=best.missed,
        )


Strategy = MinimumVarianceStrategy | ImmunizedStrategy


def _among(limits: WeightLimits, eligible: Bools) -> WeightLimits:
    return WeightLimits(limits.caps[eligible], limits.short_limit)
