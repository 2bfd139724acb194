"""Makes every test one of the translation too: each message that it meets must come out in Spanish."""

import json
import os
import sys
from pathlib import Path

import pytest

from engine.errors import RateDeskError
from pyxll_udfs.catalogue import WorksheetFunction, latest_failures
from pyxll_udfs.cells.prose import prose_in
from pyxll_udfs.language import speaking, translate
from tests.language.leftovers import english_in

_passed = set()
_MOST_ROWS = 60


@pytest.fixture(autouse=True)
def _messages_are_translated(request):
    """A test whose own data are English words, which rightly stay, is marked english_data."""
    met, results, run = set(), [], WorksheetFunction.run
    latest_failures.clear()  # or RD_ERRORS would show an earlier test's messages

    def note_error(error, *arguments):
        ValueError.__init__(error, *arguments)
        if not _raised_by_a_test():
            met.add(str(error))

    def note_result(function, *arguments, **named):
        rows = run(function, *arguments, **named)
        results.append(([list(row) for row in rows[:_MOST_ROWS]], function.gives_table))
        return rows

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(RateDeskError, "__init__", note_error)
        patch.setattr(WorksheetFunction, "run", note_result)
        yield
    if request.node.get_closest_marker("english_data"):
        return
    met |= {text for rows, has_header in results for text in prose_in(rows, has_header=has_header)}
    with speaking("es"):
        left = {text: words for text in map(translate, met - _passed) if (words := english_in(text))}
    if corpus := os.environ.get("RATEDESK_MESSAGES"):
        with Path(corpus).open("a", encoding="utf-8") as file:
            file.writelines(json.dumps([text, request.node.nodeid]) + "\n" for text in met - _passed)
    else:
        assert not left
    _passed.update(met)


def _raised_by_a_test():
    return Path(sys._getframe(2).f_code.co_filename).is_relative_to(Path(__file__).parents[1])
