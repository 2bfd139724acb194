"""Slow results are remembered by content, within bounds, and across threads."""

import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
import pytest

from engine.curves import fit
from engine.errors import FitError
from pyxll_udfs import call
from pyxll_udfs.cells import cache
from tests.pyxll_udfs.readers import ZEROS


@dataclass(frozen=True)
class Box:
    content: object


@pytest.fixture(autouse=True)
def empty_cache():
    cache.clear_cache()


def counted(compute=lambda value: value):
    calls = []

    def function(value):
        calls.append(value)
        return compute(value)

    return cache.memoised(function), calls


def test_equal_content_is_computed_once():
    function, calls = counted()
    assert function(Box(np.array([1.0, np.nan]))) is function(Box(np.array([1.0, np.nan])))
    assert len(calls) == 1


def test_different_content_is_never_confused():
    long = np.zeros(5000)
    changed = long.copy()
    changed[2500] = 1e-300
    values = [long, changed, long.reshape(50, 100), long.astype(np.int64), 1, "1", None, Box(1), {"a": 1}]
    values += [{"a": 2}, ((1,), 2), ((1, 2),), 0.1 + 0.2, 0.3]
    function, _ = counted()
    assert all(function(value) is value for value in values)


def test_two_functions_do_not_share_results():
    assert (counted(lambda x: x + 1)[0](1), counted(lambda x: x + 2)[0](1)) == (2, 3)


def test_the_least_recently_used_entry_goes_first(monkeypatch):
    monkeypatch.setattr(cache, "MOST_ENTRIES", 2)
    function, calls = counted()
    for value in (1, 2, 1, 3, 1, 2):
        function(value)
    assert calls == [1, 2, 3, 2]


def test_memory_is_bounded(monkeypatch):
    monkeypatch.setattr(cache, "MOST_BYTES", 2000)
    function, calls = counted(lambda value: Box(np.full(100, float(value))))
    for value in (1, 2, 3, 2, 1):
        function(value)
    assert calls == [1, 2, 3, 1]


@pytest.mark.parametrize(("kind", "attempts"), [(FitError, 1), (MemoryError, 2)])
def test_a_failed_fit_is_remembered_but_an_accident_is_not(kind, attempts):
    def fail(_):
        raise kind("no")

    function, calls = counted(fail)
    for _ in range(2):
        with pytest.raises(kind, match="no"):
            function(1)
    assert len(calls) == attempts


def test_threads_share_one_estimation_without_holding_up_another():
    started, release = threading.Event(), threading.Event()

    def compute(value):
        if value == "slow":
            started.set()
            assert release.wait(30)
        return Box(value)

    function, calls = counted(compute)
    with ThreadPoolExecutor(6) as pool:
        waiting = [pool.submit(function, "slow") for _ in range(5)]
        assert started.wait(30)
        assert pool.submit(function, "quick").result(30) == Box("quick")
        release.set()
    assert len({id(future.result()) for future in waiting}) == 1
    assert calls == ["slow", "quick"]


def test_threads_get_their_own_results_while_entries_are_evicted(monkeypatch):
    monkeypatch.setattr(cache, "MOST_ENTRIES", 3)
    function, _ = counted(lambda value: value**2)
    values = [i * i % 11 for i in range(2000)]
    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(function, values)) == [value**2 for value in values]


def test_five_formulas_cost_one_fit_and_a_changed_quote_another(monkeypatch):
    plans, make_plan = [], fit.make_plan
    monkeypatch.setattr(fit, "make_plan", lambda *arguments: plans.append(1) or make_plan(*arguments))
    levels = {call("RD_CURVE_FIT", ZEROS)["level"] for _ in range(5)}
    assert (len(plans), len(levels)) == (1, 1)
    assert call("RD_CURVE_FIT", [*ZEROS[:-1], [20, 5.4]])["level"] not in levels
