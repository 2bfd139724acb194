"""The templates by name, and how one is built and computed."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from engine.errors import RateDeskError, unknown_name
from pyxll_udfs.cells.results import Rows
from pyxll_udfs.language import ENGLISH, speaking
from workbook.feeds.feed import Feed
from workbook.feeds.load import load_feeds
from workbook.feeds.settings import apply_settings
from workbook.refresh.recalculate import recalculate
from workbook.samples import FOLDER
from workbook.templates import (
    book_pages,
    cdt_pages,
    curve_pages,
    ewma_pages,
    forecast_pages,
    inputs,
    portfolio_pages,
    summary,
    swap_pages,
    trade_pages,
    vasicek_pages,
    volatility_pages,
)
from workbook.templates.book import HOST_PREFIXES, Book, Headline
from workbook.templates.markets import MARKETS, PAPERS, Market
from workbook.templates.sources import CREDIT_ROW
from workbook.templates.tables import HEADER_ROW
from workbook.xlsx.book import Book as StoredBook

_BOOK_MARKET = "chile"
Steps = tuple[Callable[[Book], object], ...]
_drafts: dict[Steps, list[Rows]] = {}
_BOOK_PAGES: Steps = (
    book_pages.add_book,
    book_pages.add_profit,
    book_pages.add_value_at_risk,
    book_pages.add_risk_backtest,
    book_pages.add_stress,
)
_BOOK_INPUTS: Steps = (inputs.add_book_input, inputs.add_bond_inputs, inputs.add_unit_input)
_MARKET_PAGES: Steps = (
    curve_pages.add_curve,
    curve_pages.add_factors,
    volatility_pages.add_volatility,
    cdt_pages.add_cdt_calculator,
    cdt_pages.add_cdt_model,
    portfolio_pages.add_immunization,
)
_DESK_WITH_BOOK: Steps = (
    summary.reserve_summary,
    *_BOOK_PAGES,
    portfolio_pages.add_minimum_variance,
    trade_pages.add_trades,
    *_MARKET_PAGES,
    summary.fill_summary,
    *_BOOK_INPUTS,
    inputs.add_rate_input,
)
TEMPLATES: dict[str, Steps] = {
    "desk": (
        summary.reserve_summary,
        *_MARKET_PAGES,
        portfolio_pages.add_minimum_variance,
        summary.fill_summary,
        inputs.add_bond_inputs,
        inputs.add_rate_input,
    ),
    "book": (*_BOOK_PAGES, portfolio_pages.add_weights_to_trade, trade_pages.add_trades, *_BOOK_INPUTS),
    "curve": (
        curve_pages.add_curve,
        curve_pages.add_rich_and_cheap,
        curve_pages.add_curve_models,
        curve_pages.add_factors,
        inputs.add_bond_inputs,
    ),
    "curve-forecast": (
        forecast_pages.add_curve_forecast,
        forecast_pages.add_curve_backtest,
        forecast_pages.add_curve_shock,
        curve_pages.add_factors,
        inputs.add_bond_inputs,
        inputs.add_macro_input,
    ),
    "volatility": (
        volatility_pages.add_league_table,
        volatility_pages.add_volatility,
        volatility_pages.add_volatility_path,
        volatility_pages.add_volatility_tests,
        volatility_pages.add_series_summary,
        inputs.add_rate_input,
    ),
    "ewma": (ewma_pages.add_ewma, ewma_pages.add_band_backtest, inputs.add_rate_input),
    "vasicek": (
        vasicek_pages.add_vasicek,
        vasicek_pages.add_rate_tree,
        vasicek_pages.add_bond_options,
        inputs.add_rate_input,
    ),
    "cdt": (
        cdt_pages.add_cdt_calculator,
        cdt_pages.add_cdt_interest,
        swap_pages.add_swap_curve,
        swap_pages.add_policy_path,
        cdt_pages.add_cdt_book,
        cdt_pages.add_cdt_model,
        cdt_pages.add_cdt_check,
        inputs.add_position_inputs,
        inputs.add_swap_input,
        inputs.add_unit_input,
        inputs.add_rate_input,
    ),
    "immunization": (
        portfolio_pages.add_immunization,
        portfolio_pages.add_mispricing,
        portfolio_pages.add_liability_cover,
        portfolio_pages.add_immunization_backtest,
        curve_pages.add_curve,
        inputs.add_liability_input,
        inputs.add_bond_inputs,
    ),
    "min-variance": (
        portfolio_pages.add_minimum_variance,
        portfolio_pages.add_frontier,
        portfolio_pages.add_minimum_variance_backtest,
        inputs.add_bond_inputs,
    ),
}


@dataclass(frozen=True)
class Built:
    content: bytes
    headlines: Sequence[Headline]
    warning_rows: Mapping[str, int]


def _write(steps: Steps, book: Book) -> bytes:
    for add in steps:
        add(book)
    return book.to_bytes()


def _compute(name: str, content: bytes) -> bytes:
    result = recalculate(content)
    problems = [f"{item.sheet}!{item.cell}: {item.cause}" for item in result.failures]
    problems += [f"{item.sheet}!{item.cell}: {item.reason}" for item in result.not_evaluated]
    if problems:
        raise RateDeskError(f"the {name} template could not be computed. {problems[0]}")
    return result.content


def _with_samples(content: bytes, market: Market) -> bytes:
    """Loaded as a user's files are, but credited as samples."""
    sheets = StoredBook(content).sheets
    samples = {sheet: sample for sheet, sample in market.samples.items() if sheet in sheets}
    feeds = [Feed(sheet, FOLDER / sample.file) for sheet, sample in samples.items()]
    settings = [setting for setting in market.settings.items() if setting[0].partition(".")[0] in sheets]
    book = StoredBook(apply_settings(load_feeds(content, feeds)[0], settings))
    for sheet, sample in samples.items():
        book.sheets[sheet].set_value((CREDIT_ROW + 1, 1), sample.credit, computed=False)
    return book.to_bytes()


def _spilled_cells(stored: StoredBook, sheet_name: str, left: int) -> Rows:
    sheet = stored.sheets[sheet_name]
    area = sheet.formulas[HEADER_ROW + 1, left + 1].area
    return [[sheet.values.get((row, column), "") for column in area.columns] for row in area.rows]


def _layout(steps: Steps) -> Market:
    """Samples whose history is long enough to fill each table. The papers have no book."""
    return MARKETS[_BOOK_MARKET].with_book() if inputs.add_book_input in steps else PAPERS


def _drafted_results(name: str, steps: Steps, layout: Market) -> list[Rows]:
    """Widths, formats and chart ranges depend on the results, so a draft is computed first."""
    if steps not in _drafts:  # steps have one layout
        with speaking(ENGLISH):  # so that it serves every language
            draft = Book("pyxll", layout, layout)
            stored = StoredBook(_compute(name, _write(steps, draft)))
        _drafts[steps] = [_spilled_cells(stored, *spill) for spill in draft.spills]
    return _drafts[steps]


def build_template(name: str, host: str = "pyxll", market: str | None = None) -> Built:
    """A book is laid out on one set of samples, and then loaded with the market's."""
    for kind, given, valid in (("template", name, TEMPLATES), ("host", host, HOST_PREFIXES)):
        if given not in valid:
            raise unknown_name(kind, given, valid)
    if market and market not in MARKETS:
        raise unknown_name("market", market, MARKETS)
    steps = _DESK_WITH_BOOK if name == "desk" and market else TEMPLATES[name]
    final = layout = _layout(steps)
    if market:
        final = MARKETS[market] if layout is PAPERS else MARKETS[market].with_book()
    return build(name, steps, host, final, layout)


def build(name: str, steps: Steps, host: str, final: Market, layout: Market) -> Built:
    book = Book(host, final, layout, _drafted_results(name, steps, layout))
    content = _compute(name, _write(steps, book))
    if final != layout:
        content = _compute(name, _with_samples(content, final))
    return Built(content, book.headlines, book.warning_rows)
