"""The portfolios that a mandate allows from today's holdings, and the best of them by return or by risk.

The unknowns are each bond's purchase and sale, so that turnover and cost are linear.
"""

from dataclasses import dataclass, replace

import numpy as np

from engine.arrays import Floats
from engine.errors import FitError, InfeasibleError
from engine.portfolio.limits import TOLERANCE, WeightLimits
from engine.portfolio.linear_program import minimise
from engine.portfolio.mandate import Mandate, Standing

_SOLVER_TOLERANCE = 1e-11
_DUST = 1e-6  # an interior-point solver leaves trades of this size where there should be none
_INSIDE = 1e-4  # years: at the very edge of what can be reached, the solver has no interior


@dataclass(frozen=True)
class Choices:
    """lower <= weights <= upper and rows @ weights = targets. Each floor is (values, cost, least):

    values @ weights - cost * turnover >= least.
    """

    held: Floats
    lower: Floats
    upper: Floats
    rows: Floats
    targets: Floats
    most_turnover: float | None = None
    floors: tuple[tuple[Floats, float, float], ...] = ()

    def matching(self, rows: Floats, targets: Floats | float) -> "Choices":
        return replace(self, rows=np.vstack([self.rows, rows]), targets=np.append(self.targets, targets))

    def at_least(self, values: Floats, least: float, cost: float = 0.0) -> "Choices":
        return replace(self, floors=(*self.floors, (values, cost, least)))

    def at_any_turnover(self) -> "Choices":
        return replace(self, most_turnover=None)

    def turnover(self, weights: Floats) -> float:
        return float(np.abs(weights - self.held).sum())

    def best(self, values: Floats, cost: float = 0.0) -> Floats | None:
        """The greatest values @ weights - cost * turnover; None if no portfolio is allowed."""
        loss = np.concatenate([cost - values, cost + values])
        trades = minimise(
            loss / (np.abs(loss).max() or 1), *self._equalities(), self._bounds(), self._ceilings()
        )
        return None if trades is None else self._weights(trades)

    def reach(self, values: Floats) -> tuple[float, float] | None:
        least, greatest = self.best(-values), self.best(values)
        if least is None or greatest is None:
            return None
        return float(values @ least), float(values @ greatest)

    def least_turnover(self) -> Floats | None:
        return self.best(np.zeros(len(self.held)), 1.0)

    def least_risky(self, covariance: Floats, benchmark: Floats, cost: float) -> Floats:
        """The least volatility of weights - benchmark, plus cost * turnover. There must be a choice."""
        import clarabel
        from scipy.sparse import csc_matrix

        unit = float(np.sqrt(np.mean(np.diag(covariance)))) or 1.0
        values, vectors = np.linalg.eigh(covariance / unit**2)
        root = (vectors * np.sqrt(np.maximum(values, 0))).T
        bounds = self._bounds()
        free, fixed = bounds[:, 1] > bounds[:, 0], np.where(bounds[:, 1] > bounds[:, 0], 0, bounds[:, 0])
        if not (count := int(free.sum())):
            return self._weights(fixed)
        blocks = [
            self._equalities(),
            self._ceilings(),
            (-np.eye(len(free))[free], -bounds[free, 0]),
            (np.eye(len(free))[free], bounds[free, 1]),
            (np.zeros((1, len(free))), np.zeros(1)),  # the risk itself, the last unknown, heads the cone
            (np.hstack([-root, root]), root @ (self.held - benchmark)),
        ]
        matrix, sides = (np.concatenate(each) for each in zip(*blocks, strict=True))
        risk = -np.eye(len(sides))[:, [-len(root) - 1]]
        settings = clarabel.DefaultSettings()
        settings.verbose = False
        settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = _SOLVER_TOLERANCE
        solution = clarabel.DefaultSolver(
            csc_matrix((count + 1, count + 1)),
            np.append(np.full(count, cost / unit), 1.0),
            csc_matrix(np.hstack([matrix[:, free], risk])),
            sides - matrix @ fixed,
            [
                clarabel.ZeroConeT(len(self.rows)),
                clarabel.NonnegativeConeT(len(blocks[1][1]) + 2 * count),
                clarabel.SecondOrderConeT(len(root) + 1),
            ],
            settings,
        ).solve()
        if solution.status not in (clarabel.SolverStatus.Solved, clarabel.SolverStatus.AlmostSolved):
            raise FitError(
                f"the optimiser stopped without an answer ({solution.status}). "
                "Move the duration, turnover or target away from the edge of what can be reached"
            )
        fixed[free] = solution.x[:count]
        return self._tidied(self._weights(fixed))

    def _tidied(self, weights: Floats) -> Floats:
        """The nearest portfolio that meets the constraints exactly and, if it can, has no tiny trades."""
        marks = np.array([np.clip(self.held, self.lower, self.upper), self.lower, self.upper])
        nearest = np.take_along_axis(marks, np.abs(marks - weights).argmin(axis=0)[None], axis=0)[0]
        count, bounds = len(weights), self._bounds()
        for dust in (_DUST, 0.0):
            pinned = np.abs(nearest - weights) < dust
            change = np.where(pinned, nearest, weights) - self.held
            start = np.maximum(np.concatenate([change, -change]), 0)
            room = np.where(np.tile(pinned, 2)[:, None], 0, bounds - start[:, None])
            (rows, targets), (limited, most) = self._equalities(), self._ceilings()
            moves = minimise(
                np.ones(4 * count),
                np.hstack([rows, -rows]),
                targets - rows @ start,
                np.column_stack([np.zeros(4 * count), np.maximum(np.append(room[:, 1], -room[:, 0]), 0)]),
                (np.hstack([limited, -limited]), most - limited @ start),
            )
            if moves is not None and moves.sum() < 100 * _DUST:
                return self._weights(start + moves[: 2 * count] - moves[2 * count :])
        raise FitError(
            "the optimiser could not meet the constraints accurately. "
            "Move the duration, turnover or target away from the edge of what can be reached"
        )

    def _weights(self, trades: Floats) -> Floats:
        bought, sold = np.split(trades, 2)
        change = np.where(np.abs(bought - sold) < TOLERANCE / 100, 0, bought - sold)
        return np.asarray(np.clip(self.held + change, self.lower, self.upper) + 0.0)

    def _bounds(self) -> Floats:
        up, down = self.upper - self.held, self.lower - self.held
        return np.maximum(np.column_stack([np.append(down, -up), np.append(up, -down)]), 0)

    def _equalities(self) -> tuple[Floats, Floats]:
        return np.hstack([self.rows, -self.rows]), self.targets - self.rows @ self.held

    def _ceilings(self) -> tuple[Floats, Floats]:
        floors = self.floors
        if self.most_turnover is not None:
            floors += ((np.zeros(len(self.held)), 1.0, -self.most_turnover),)
        rows = np.reshape([np.append(c - v, c + v) for v, c, _ in floors], (-1, 2 * len(self.held)))
        scales = np.maximum(np.abs(rows).max(axis=1), TOLERANCE)
        return rows / scales[:, None], np.array([v @ self.held - least for v, _, least in floors]) / scales


def allowed(standing: Standing, limits: WeightLimits, mandate: Mandate) -> Choices:
    """Fully invested, with what cannot be traded kept. Investing the cash uses up none of the turnover."""
    held, tradable = standing.held, standing.tradable
    lower = np.where(tradable, -limits.short_limit, held)
    upper = np.where(tradable, np.minimum(limits.caps, 1 - lower.sum() + lower), held)
    if lower.sum() > 1 + TOLERANCE or upper.sum() < 1 - TOLERANCE:
        raise InfeasibleError(
            f"the holdings that cannot be traded are {held[~tradable].sum():.2%} of the book, and the "
            f"{tradable.sum()} other bonds can take from {lower[tradable].sum():.2%} to "
            f"{limits.caps[tradable].sum():.2%}, so the weights cannot add up to 100%. "
            "Raise max_weight or short_limit, or add bonds"
        )
    most = None
    if mandate.max_turnover is not None and held.any():
        most = mandate.max_turnover + abs(1 - held.sum())
    choices = Choices(held, lower, upper, np.ones((1, len(held))), np.ones(1), most)
    if most is not None and choices.least_turnover() is None:
        raise InfeasibleError(
            f"max_turnover is {mandate.max_turnover:.2%}, but bringing the holdings within max_weight and "
            f"short_limit takes {turnover_needed(choices):.2%}. Raise max_turnover to that, or loosen them"
        )
    return choices


def turnover_needed(choices: Choices) -> float:
    """The least max_turnover that allows a portfolio, rounded up so that it can be typed in."""
    weights = choices.at_any_turnover().least_turnover()
    assert weights is not None
    return float(np.ceil((choices.turnover(weights) - abs(1 - choices.held.sum())) * 1e4 - 1e-7) / 1e4)


def reachable_duration(choices: Choices, durations: Floats, wanted: float, mandate: Mandate) -> float:
    """`wanted`, or an error that names the limit in its way."""
    low, high = near = choices.reach(durations) or (np.nan, np.nan)
    if low - TOLERANCE <= wanted <= high + TOLERANCE:
        return float(np.clip(wanted, *near))
    if mandate.nearest:
        inside = min(_INSIDE, (high - low) / 2)
        return float(np.clip(wanted, low + inside, high - inside))
    # Rounded inwards, so that either end can be typed in.
    low, high = np.ceil(round(low * 1e3, 7)) / 1e3, np.floor(round(high * 1e3, 7)) / 1e3
    low, high = min(low, high), max(low, high)
    matched = choices.matching(durations, wanted)
    if matched.at_any_turnover().least_turnover() is not None:
        raise InfeasibleError(
            f"a duration of {wanted:.3f} years cannot be reached with max_turnover={mandate.max_turnover:.2%}"
            f", which allows {low:.3f} to {high:.3f} from today's {durations @ choices.held:.3f}. "
            f"Choose a duration in that range, or raise max_turnover to {turnover_needed(matched):.2%}"
        )
    free = choices.upper > choices.lower
    uncapped = replace(matched, upper=np.where(free, 1 - choices.lower.sum() + choices.lower, choices.upper))
    if uncapped.at_any_turnover().least_turnover() is not None:
        raise InfeasibleError(
            f"a duration of {wanted:.3f} years cannot be reached under the max_weight caps: the mandate "
            f"allows {low:.3f} to {high:.3f}. Choose a duration in that range, or raise the caps"
        )
    if kept := choices.held[~free].sum():
        raise InfeasibleError(
            f"a duration of {wanted:.3f} years cannot be reached while {kept:.2%} of the book cannot be "
            f"traded: the mandate allows {low:.3f} to {high:.3f}. Choose a duration in that range, or quote "
            "those bonds"
        )
    raise InfeasibleError(
        f"a duration of {wanted:.3f} years cannot be reached with these bonds: the mandate allows {low:.3f} "
        f"to {high:.3f}. Choose a duration in that range, add bonds or raise short_limit"
    )
