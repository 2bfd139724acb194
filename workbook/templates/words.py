"""Labels that functions give as values, and the text that stands for each in a translated workbook."""

from engine.shortrate.variance.models import MODELS
from pyxll_udfs.cells.values import NEEDS_HISTORY

_SCENARIOS = {
    **{f"parallel {bp:+} bp": f"Parallel {bp:+} bp" for bp in (-100, -50, 50, 100)},
    "Basel parallel up": "Basel, parallel up",
    "Basel parallel down": "Basel, parallel down",
    "Basel steepener": "Basel, steepener",
    "Basel flattener": "Basel, flattener",
    "Basel short up": "Basel, short up",
    "Basel short down": "Basel, short down",
    **{
        f"worst {days}-day spell {rank}": f"Worst {days}-day spell, no. {rank}"
        for days in (1, 5, 10, 20)
        for rank in (1, 2, 3)
    },
}
_VERDICTS = {
    "rich": "Rich",
    "cheap": "Cheap",
    "fair": "Fair",
    "stationary": "Stationary",
    "unit root": "Unit root",
    "inconclusive": "Inconclusive",
    "unreliable": "Unreliable",
    "unstable": "Unstable",
    "no evidence of change": "No evidence of change",
}
_BY_COLUMN = {
    "scenario": _SCENARIOS,
    "verdict": _VERDICTS,
    "overall": _VERDICTS,
    "zone": {"green": "Green", "yellow": "Yellow", "red": "Red"},
    "kind": {"parallel": "Parallel", "basel": "Basel", "history": "Historical", "own": "Your own"},
    "status": {"buy": "Buy", "sell": "Sell", "hold": "Hold"},
    "name": {"portfolio": "Portfolio", "liabilities": "Payments due"},
    "series": {"levels": "Of the rate", "changes": "Of its changes"},
    "sample": {"holdout": "Holdout", "in-sample": "In sample", "warm-up": "Initial stretch"},
    "valued_from": {"curve": "The curve", "yield": "Its yield", "price": "Its price", "quote": "Its quote"},
}
COLUMN_WORDS = {column: tuple(words) for column, words in _BY_COLUMN.items()}
WORDS = {
    NEEDS_HISTORY: "Needs more history",
    "none": "None at all",
    "extrapolated": "Extrapolated",
    "not quoted": "Not quoted",
    **{label: text for words in _BY_COLUMN.values() for label, text in words.items()},
    **{f"keep {model}": f"Keep the model {model}" for model in MODELS},
    **{f"prefer {model}": f"Prefer the model {model}" for model in MODELS},
}
