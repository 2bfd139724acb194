"""Colours, cell styles, and the number format of every output label."""

from typing import Any

INK, PALE_INK, RULE = "#1F3864", "#595959", "#BFBFBF"
SERIES_COLOURS = ("#1F4E9E", "#D9730D", "#2E8B57", "#8E44AD", "#B03A2E", "#148F9C", "#7F7F7F")
BAND_COLOUR = "#8FAADC"

Style = dict[str, Any]
TITLE: Style = {"bold": True, "font_size": 16, "font_color": INK}
NOTE: Style = {"font_color": PALE_INK}
HINT: Style = {"font_color": PALE_INK, "font_size": 9, "indent": 1, "shrink": True}
SECTION: Style = {"bold": True, "font_color": INK}
RULED_SECTION: Style = SECTION | {"bottom": 1, "bottom_color": INK}
HEADING: Style = {
    "bold": True,
    "font_size": 9,
    "font_color": "#FFFFFF",
    "bg_color": INK,
    "align": "right",
    "valign": "vcenter",
    "text_wrap": True,
}
HEADER: Style = {"font_size": 9, "font_color": PALE_INK, "bg_color": "#D9E2F3", "align": "right"}
"""Of the labels that formulas read, under their headings."""
INPUT_HEADING: Style = NOTE | {"font_size": 9, "align": "right", "text_wrap": True}
INPUT_HEADER: Style = {"bold": True, "font_color": "#FFFFFF", "bg_color": INK, "align": "right"}
BANNER: Style = SECTION | {"bg_color": "#D9E2F3"}  # pale, since some programs recolour a link
DATA: Style = {"font_color": "#0000FF"}
INPUT: Style = DATA | {
    "bg_color": "#FFF9E5",
    "border": 1,
    "border_color": RULE,
    "align": "right",
    "shrink": True,
}
RESULT: Style = {"bold": True, "align": "right", "shrink": True}
CARD_LABEL: Style = {"font_size": 10, "valign": "vcenter", "shrink": True}
CARD_VALUE: Style = RESULT | {"valign": "vcenter"}
CARD_UNIT: Style = HINT | {"font_size": 8, "valign": "vcenter", "shrink": False, "text_wrap": True}
FOLLOWING: Style = NOTE | {"align": "right"}
TEXT: Style = {"align": "left", "indent": 1}
WARNING: Style = {"font_color": "#9C5700", "font_size": 9, "text_wrap": True, "valign": "top"}
ALERT: Style = {"font_color": "#9C5700", "bold": True, "valign": "vcenter"}
SOURCE: Style = WARNING | NOTE

GENERAL, DATE, COUNT, MONEY = "General", "yyyy-mm-dd", "#,##0", "#,##0"
PERCENT, FINE_PERCENT = "0.00%", "0.000%"
TWO_PLACES, FOUR_PLACES, SCIENTIFIC = "0.00", "0.0000", "0.000E+00"
BASIS_POINTS = '0.0" bp"'
FIRST_DATE = 20_000  # 1954: a smaller value counts observations
DATE_OR_COUNT = f"[<{FIRST_DATE}]0;mmm yy"
AS_OF = '"As of "yyyy-mm-dd'
DATA_TO = f'[<{FIRST_DATE}]"Data to observation "0;"Data to "yyyy-mm-dd'
BARE_UNIT = "#,##0.00##"
BARE_RATE = "0.00###"  # suits percent and decimals alike

_LABELS_BY_FORMAT = {
    DATE: "date settle start as_of origin end meeting effective",
    COUNT: """
        n missing periods step days day parameters origins holdout observations_needed hit historical_hit
        horizon payments shock_bp hits forecasts lags degrees_of_freedom moves nodes
        face present_value dv01 margin_dv01 surplus_shift surplus_twist surplus_hump
    """,
    PERCENT: """
        weight volatility_annual long_run_mean unstable_share hit_rate expected_rate
        historical_volatility_annual turnover cumulative_predicted cumulative_net cumulative_equal coverage
        confidence
    """,
    FINE_PERCENT: """
        level slope curvature curvature2 rate low high volatility expected_gain expected_return mean_error
        mean_absolute_error market_yield model_yield today forecast std bias rmse mae response shock
        short_rate mean change return ewma historical historical_low historical_high rate_low rate_high
        historical_volatility annual_rate sigma sigma_ols historical_mean risk_premium yield net_rate
        target gross_rate predicted_return predicted_volatility realised_return net_return equal_return
        no_change_rmse interval_score overnight quoted_yield implied_margin
    """,
    BASIS_POINTS: "rmse_bp max_error_bp gap_bp change_bp total_bp",
    TWO_PLACES: """
        t_stat log_likelihood aic bic half_life maturity shortest longest z statistic time
        standardised_residual log_likelihood_restricted log_likelihood_general critical_1 critical_5
        critical_10
    """,
    SCIENTIFIC: "sigma2",
}
FORMATS = {label: code for code, labels in _LABELS_BY_FORMAT.items() for label in labels.split()}
"""Labels that are not here show four decimals."""
