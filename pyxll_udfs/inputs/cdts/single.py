"""One CDT from a function's arguments and options, with its flows and their worth in pesos."""

import math
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.instruments.bonds import FACE
from engine.instruments.deposits.book import HIGHEST_YIELD, LOWEST_YIELD, has_usual_yield
from engine.instruments.deposits.coupons import CouponRule
from engine.instruments.deposits.flows import CdtFlows, Payments, payments
from engine.instruments.deposits.terms import AT_MATURITY, Cdts, cdts
from pyxll_udfs.cells.arguments import Arg
from pyxll_udfs.cells.conventions import read_frequency
from pyxll_udfs.cells.options import Option, Options
from pyxll_udfs.inputs.cdts.conventions import CONVENTION_OPTIONS, CONVENTIONS, PRINCIPAL_IN, is_clean
from pyxll_udfs.inputs.cdts.market import MARKET_OPTIONS, Market, refuse_foreign
from pyxll_udfs.inputs.curves import StoredCurve
from pyxll_udfs.inputs.units_of_account import MOST_DAYS_APART

TERM_OPTIONS = (
    Option(
        "frequency",
        "Interest payments a year (1, 2, 3, 4, 6 or 12) or a name such as monthly. "
        "Default: 0, interest at maturity.",
    ),
    Option(
        "basis",
        "Day count of the interest: ACT/365, NL/365, 30/360, 30E/360, ACT/360 or ACT/ACT. "
        "Default: ACT/365, but ACT/360 for IBR, simple360 and 30-day.",
    ),
    Option(
        "quote",
        "How a fixed rate is quoted: EA, NMV, NTA, simple360, 30-day and so on; pdbc for discount paper. "
        "Default: EA, but 30-day in CLP and simple360 in UF.",
    ),
    Option(
        "index", "ibr, ibr-compounded, dtf or ipc for a floating rate. The rate argument is then the spread."
    ),
    Option(
        "index_rate",
        "Today's index, for coupons not yet set: IBR nominal, DTF effective annual, IPC as annual inflation.",
    ),
    Option(
        "fixing", "The index as set for the running coupon. Needed between resets, unless in the fixings."
    ),
    Option("yield_basis", "Day count for discounting at the yield. Default: ACT/365."),
    *CONVENTION_OPTIONS,
    *MARKET_OPTIONS,
)


@dataclass(frozen=True)
class Deposit:
    terms: Cdts
    settle: date
    market: Market

    @property
    def rule(self) -> CouponRule:
        return self.terms.rules[0]

    @property
    def yield_basis(self) -> str:
        return self.market.options["yield_basis"].text("ACT/365")

    def flows(self, forwards: bool | None = True) -> CdtFlows:
        """After settlement. `forwards` is as in the engine's `value_book`."""
        market, index = self.market, self.rule.index
        wants_curve = (
            index and index.follows_curve and (forwards or (forwards is None and index.is_overnight))
        )
        curve = (market.projection or market.curve) if wants_curve else None
        due = payments(self.terms, self.settle, market.fixings(self.terms), yield_basis=self.yield_basis)
        if curve:
            self.check_curve(curve, due.times[-1])
        return due.flows(curve.curve.discount if curve else None)

    def whole_life(self) -> CdtFlows:
        """For a deposit settled on its issue date, with every fixing that is known by now."""
        return self._with_hindsight.flows_from_today()

    def has_open_coupons(self) -> bool:
        """Whether `whole_life` has to project any."""
        return any(group.is_open.any() for _, group in self._with_hindsight.groups)

    @cached_property
    def _with_hindsight(self) -> Payments:
        fixings = self.market.fixings(self.terms)
        return payments(self.terms, self.settle, fixings, yield_basis=self.yield_basis, hindsight=True)

    def check_curve(self, curve: StoredCurve, years: float) -> None:
        """A single number has no room for a warning, so what a book would doubt is refused."""
        refuse_foreign(self.terms, curve, np.ones(1, bool))
        if reason := curve.beyond_reach(years):
            raise InputError(reason)
        if curve.settle and abs(curve.settle - self.settle).days > MOST_DAYS_APART:
            raise InputError(f"the curve is of {curve.settle}, but the CDT settles on {self.settle}")

    def dirty_price(self, price: Arg, flows: CdtFlows) -> Floats:
        options = self.market.options
        given = price.number() * (FACE if "%" in price.text() else 1)
        dirty = given + flows.accrued * is_clean(options)
        if not has_usual_yield(flows.cash, dirty)[0] and not options["distressed"].flag():
            raise price.error(
                f"no yield from {LOWEST_YIELD:.0%} to {HIGHEST_YIELD:.0%} gives a price of {given:,.10g}. "
                "Give the price per 100, with price=clean if it is clean; if it is right, add distressed=yes"
            )
        return dirty

    def scale(self, principal: Arg, default: float | None = None) -> float:
        """From per 100 to the deposit's own currency; negative if it was issued."""
        if (amount := principal.amount(default)) == 0:
            raise principal.error("found 0, but it must be above zero, or below for a CDT that you issued")
        in_pesos = np.array([PRINCIPAL_IN.usual(self.market.options)])
        return float(self.market.principal_in_units(self.terms, np.array([amount]), in_pesos)[0]) / FACE

    def pesos_per_unit(self, flows: CdtFlows) -> tuple[Floats, list[str]]:
        """On each flow's day, with a warning if the latest value known stands in for days after it."""
        if not self.rule.is_real:
            return np.ones(len(flows.dates)), []
        unit, fixings = self.rule.currency, self.market.fixings(self.terms)
        values, last = fixings.on(unit, flows.dates), fixings.last_day(unit)
        for day in flows.dates[np.isnan(values) & (flows.dates <= last)]:
            raise self.market.history.error(f"the {unit} of {day} is missing. Add it")
        if not np.isnan(values).any():
            return values, []
        if unit.lower() not in self.market.options and last >= np.datetime64(self.settle):
            latest = float(fixings.on(unit, np.array([last]))[0])
        else:
            latest = self.market.pesos_per_unit(self.terms, self.settle)[0]
        first = flows.dates[np.isnan(values)][0]
        warning = (
            f"payments from {first} on take the {unit} as {latest:,.10g} pesos, with no further inflation"
        )
        return np.where(np.isnan(values), latest, values), [warning]


def read_deposit(settle: Arg, issue: Arg, maturity: Arg, rate: Arg, market: Market) -> Deposit:
    options: Options = market.options
    terms = cdts(
        issue.date(),
        maturity.date(),
        rate.rate(),
        frequency=read_frequency(options["frequency"]) if "frequency" in options else AT_MATURITY,
        basis=options["basis"].text(""),
        quote=options["quote"].text(""),
        index=options["index"].text(""),
        index_rate=options["index_rate"].rate(math.nan),
        fixing=options["fixing"].rate(math.nan),
        **{name: convention.usual(options) for name, convention in CONVENTIONS.items()},
    )
    _refuse_idle_options(terms.rules[0], options)
    return Deposit(terms, settle.date(), market)


def _refuse_idle_options(rule: CouponRule, options: Options) -> None:
    """Each suggests a term that was forgotten, without which the result is another deposit's."""
    for name in ("lookback", "spread_type"):
        if name in options and not (rule.index and rule.index.is_overnight):
            raise options[name].error("it applies only to compounded IBR. Add index=ibr-compounded")
    for name in ("uvr", "uf", "principal_in"):
        if name in options and not rule.is_real:
            raise options[name].error("it applies only to a deposit in UVR or UF. Add currency=")
