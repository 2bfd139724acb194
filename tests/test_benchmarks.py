"""The benchmarks load, and say what they skip. Their timings are no part of the tests."""

import re

import pytest

from benchmarks.__main__ import main
from benchmarks.measure import Figure
from tests.support import ROOT


@pytest.mark.parametrize("has_folder", [False, True])
def test_a_benchmark_without_its_data_says_that_it_was_skipped(has_folder, tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("RATEDESK_PUBLIC_DATA", str(tmp_path) if has_folder else "")
    assert main(["accuracy_swaps"]) == 0
    rows = [line.split(" | ") for line in capsys.readouterr().out.splitlines()[2:]]
    assert {row[1] for row in rows} == {"skipped"}
    assert all(re.match(r"needs \S+ in RATEDESK_PUBLIC_DATA", row[3]) for row in rows)


def test_a_figure_that_is_not_a_number_is_missed_and_not_skipped():
    figure = Figure("speed", float("nan"), "x", at_least=10)
    assert (figure.result, figure.met) == ("nanx", False)


def test_no_benchmark_loads_a_test_module_by_its_name():
    """lint-imports sees only import statements."""
    for path in (ROOT / "benchmarks").glob("*.py"):
        assert not re.search(r"\btests[./]\w", path.read_text(encoding="utf-8")), path.name
