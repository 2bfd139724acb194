"""The recursion solvers, against plain loops."""

import numpy as np
import pytest
from pytest import approx

from engine.shortrate.variance.solvers import accumulate, accumulate_backward


@pytest.mark.parametrize("carry", [0.0, 0.97, 1.0, "varying"])
@pytest.mark.parametrize("shape", [(1,), (50,), (1, 50), (5, 3), (5, 16), (5, 17), (5, 200)])
def test_accumulating_matches_a_loop_either_way(carry, shape):
    generator, length = np.random.default_rng(0), shape[-1]
    drive = generator.standard_normal(shape)
    if carry == "varying":
        carry = generator.uniform(-1, 1, length - 1)
    carries, forward, backward = np.broadcast_to(carry, length - 1), drive.copy(), drive.copy()
    for t in range(1, length):
        forward[..., t] += carries[t - 1] * forward[..., t - 1]
        backward[..., -t - 1] += carries[-t] * backward[..., -t]
    assert accumulate(carry, drive) == approx(forward, abs=1e-12)
    assert accumulate_backward(carry, drive) == approx(backward, abs=1e-12)
