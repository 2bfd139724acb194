"""The workbook that `ratedesk init` writes: only sheets whose data a job can download, and the book."""

from dataclasses import replace

from engine.errors import unknown_name
from workbook.templates import book_pages, curve_pages, inputs, summary, swap_pages, volatility_pages
from workbook.templates.build import Steps, build
from workbook.templates.markets import MARKETS, PAPERS

_STEPS: Steps = (
    summary.reserve_summary,
    curve_pages.add_curve,
    swap_pages.add_swap_curve,
    swap_pages.add_policy_path,
    volatility_pages.add_volatility,
    book_pages.add_book,
    book_pages.add_profit,
    book_pages.add_value_at_risk,
    book_pages.add_stress,
    summary.fill_summary,
    inputs.add_book_input,
    inputs.add_bond_inputs,
    inputs.add_swap_input,
    inputs.add_rate_input,
    inputs.add_unit_input,
)
_SETTINGS = {
    # Three zero rates leave no room to fit the decay. This is Banco de la República's own, 1 / 3.7.
    "colombia": {"Curve.more options": "lambda=0.27027"},
    "chile": {"Swap_Curve.market": "camara"},
}


def morning_book(market: str) -> bytes:
    if market not in MARKETS:
        raise unknown_name("market", market, MARKETS)
    ibr = {"Swaps": PAPERS.samples["Swaps"]}  # the swap sheets are laid out on Colombia's
    layout, final = MARKETS["chile"].with_book(), MARKETS[market].with_book()
    layout = replace(layout, samples={**layout.samples, **ibr})
    final = replace(final, samples={**ibr, **final.samples}, settings=_SETTINGS[market])
    return build("morning", _STEPS, "pyxll", final, layout).content
