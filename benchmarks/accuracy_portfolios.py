"""What the optimisers earned under a mandate on real quotes, over a benchmark of the same duration."""

from collections.abc import Iterator

from benchmarks.data import public_file
from benchmarks.measure import Figure, skipped
from pyxll_udfs import call
from pyxll_udfs.cells.results import Rows
from workbook.readers.files import read_file

_TES, _CHILE = "exports/bloomberg_tes_2010_2021.xlsx", "exports/chile_trades_2020_2021.xlsx"
# A year of trades has too few months for an interval, so those portfolios are rebalanced every week.
_MARKETS = (
    ("Bloomberg TES", _TES, 20, ""),
    ("Chilean peso trades", _CHILE, 5, "currency=CLP; warmup=100"),
    ("Chilean UF trades", _CHILE, 5, "currency=UF; warmup=100"),
)
_MANDATE = "duration=benchmark; benchmark=equal; cost_bp=5; max_weight=40%"
_RUNS = (
    ("immunization", "max_turnover=20%"),
    ("immunization", ""),
    ("min-variance", "max_turnover=20%"),
)


def _excess(name: str, rows: Rows, horizon: int, strategy: str, options: str) -> Figure:
    result = call("RD_PORTFOLIO_BACKTEST", rows, None, horizon, strategy, f"{options}; show=summary")
    own, rival = (dict(zip(result["name"], result[side], strict=True)) for side in ("portfolio", "benchmark"))
    excess, low, high, gross = (
        1e4 * own[f"annual_excess_{part}"] for part in ("return", "low", "high", "before_costs")
    )
    detail = (
        f"95% from {low:.0f} to {high:.0f}; {gross:.0f} before costs; "
        f"tracking error {1e4 * own['annual_tracking_error']:.0f}; {own['periods']} periods; "
        f"duration {own['mean_duration']:.2f} against {rival['mean_duration']:.2f}; "
        f"turnover {own['mean_turnover']:.0%} against {rival['mean_turnover']:.0%}"
    )
    return Figure(name, excess, " bp a year", detail=detail)


def figures() -> Iterator[Figure]:
    for market, file, horizon, options in _MARKETS:
        if (path := public_file(file)) is None:
            yield skipped(f"Excess return, {market}", file)
            continue
        rows = read_file(path, choices=[])
        for strategy, limit in _RUNS:
            name = f"Excess return, {market}, {strategy}, {limit or 'any turnover'}"
            yield _excess(name, rows, horizon, strategy, f"{_MANDATE}; {options}; {limit}")
