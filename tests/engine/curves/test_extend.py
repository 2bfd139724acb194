import numpy as np
import pytest
from numpy.testing import assert_allclose

from engine.curves.fit import extend_history, fit_history
from engine.curves.panel import QuotePanel
from engine.curves.plan import FitOptions


@pytest.mark.parametrize("shapes", [{"lambda": 0.7}, {}])
@pytest.mark.parametrize("days", [31, 50])
def test_an_extended_history_is_the_one_fitted_whole(shapes, days):
    years = np.array([1, 2, 3, 5, 10])
    rates = 0.05 + 0.01 * np.log(years) + np.random.default_rng(0).normal(0, 5e-4, (days, 5))
    rates[[7, 30], :3] = np.nan
    panel, options = QuotePanel.from_par_yields("abcde", years, rates, 2), FitOptions(shapes=shapes)
    earlier = fit_history(panel.select_days(slice(30)), "nelson-siegel", options)
    extended, whole = extend_history(earlier, panel, options), fit_history(panel, "nelson-siegel", options)
    assert (extended.status, extended.warnings) == (whole.status, whole.warnings)
    for name in "factors", "model_prices", "model_yields", "rmse_bp", "shortest":
        assert_allclose(getattr(extended, name), getattr(whole, name), rtol=1e-6)
