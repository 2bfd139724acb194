from pathlib import Path

import pytest

from workbook.feeds.feed import Feed
from workbook.jobs import display
from workbook.jobs.task import Problem, Result, Source, Task


@pytest.fixture
def shown(monkeypatch, capsys):
    """What is printed when these formulas fail for one cause. The wording of a hint is the feed's own."""
    monkeypatch.setattr(display, "option_hint", lambda feed, option: f"--options {feed.sheet}={option}")

    def show(cause, *feeds):
        failures = [Problem(f"RD_{name.upper()}: {cause}", name, "E5") for name in ("Curve", "MinVar")]
        sources = tuple(Source(Feed(sheet, Path("a.csv"), options=options)) for sheet, options in feeds)
        display.Display(1).show_result(Result(Task(Path("b.xlsx"), sources), failures=failures))
        return [line.removeprefix("b.xlsx: ") for line in capsys.readouterr().err.splitlines()]

    return show


@pytest.mark.parametrize("option", ["currency=", "where="])
def test_a_repeated_question_is_shown_once_with_where_to_answer_it(shown, option):
    assert shown(f"Add {option}X", ("Yields", "dates=dmy")) == [
        f"Curve!E5: RD_CURVE: Add {option}X (also in MinVar!E5)",
        f"--options Yields={option}",
    ]


def test_among_several_files_the_sheet_is_not_guessed(shown):
    assert shown("Add currency=UF", ("Bonds", ""), ("Yields", ""))[-1] == "--options SHEET=currency="


@pytest.mark.parametrize("feeds", [(), (("Yields", "currency=UF"),)])
def test_no_hint_without_a_file_that_lacks_the_option(shown, feeds):
    assert len(shown("Add currency=UF", *feeds)) == 1
