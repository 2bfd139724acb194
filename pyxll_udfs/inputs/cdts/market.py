"""What CDTs are valued against: the curves, the fixings and the units of account."""

from dataclasses import dataclass, field
from datetime import date
from typing import Annotated

import numpy as np

from engine.arrays import Bools, Days, Floats
from engine.instruments.deposits.fixings import Fixings
from engine.instruments.deposits.terms import Cdts
from pyxll_udfs.catalogue import Parameter
from pyxll_udfs.cells.arguments import OMITTED, Arg
from pyxll_udfs.cells.options import Options
from pyxll_udfs.inputs.cdts.fixings import FIXINGS_UNITS, read_fixings
from pyxll_udfs.inputs.curves import StoredCurve, read_curve
from pyxll_udfs.inputs.units_of_account import UNIT_OPTIONS, read_unit_values
from pyxll_udfs.tables.instruments import is_in_currency

ProjectionArg = Annotated[
    Arg, Parameter("A curve whose forwards give the IBR and DTF coupons not yet set.", "table")
]
MARKET_OPTIONS = (*UNIT_OPTIONS, FIXINGS_UNITS)


@dataclass(frozen=True)
class Market:
    curve: StoredCurve | None
    projection: StoredCurve | None
    history: Arg
    options: Options
    _read: dict[frozenset[str], Fixings] = field(default_factory=dict)

    def fixings(self, terms: Cdts) -> Fixings:
        """The series that these deposits read."""
        return self.series(frozenset(terms.series().tolist() if self.history.given else ()) - {""})

    def series(self, wanted: frozenset[str]) -> Fixings:
        if wanted not in self._read:
            self._read[wanted] = read_fixings(self.history, wanted, self.options)
        return self._read[wanted]

    def pesos_per_unit(self, terms: Cdts, settle: date) -> Floats:
        """On the settlement day, from uvr= or uf=, else from the fixings; 1 for a deposit in money."""
        values = self._unit_values(terms, np.full(len(terms), np.datetime64(settle)))
        for unit, value in read_unit_values(self.options).items():
            values[terms.currencies() == unit] = value
        terms.refuse(np.isnan(values), lambda i: _no_unit_value(terms.currencies()[i], settle))
        return values

    def principal_in_units(self, terms: Cdts, principal: Floats, in_pesos: Bools) -> Floats:
        """A principal given in the pesos deposited buys units at their value on the issue date."""
        if not in_pesos.any():
            return principal
        values = np.where(in_pesos, self._unit_values(terms, terms.issue), 1.0)
        terms.refuse(
            np.isnan(values),
            lambda i: (
                f"a principal in pesos needs the {terms.currencies()[i]} of {terms.issue[i]}, its issue; "
                "add it to the fixings, or give the principal in units"
            ),
        )
        return principal / values

    def _unit_values(self, terms: Cdts, days: Days) -> Floats:
        values = np.ones(len(terms))
        for unit in {rule.currency for rule in terms.rules if rule.is_real}:
            own = terms.currencies() == unit
            values[own] = self.fixings(terms).on(unit, days[own])
        return values


def read_market(options: Options, history: Arg, curve: Arg = OMITTED, projection: Arg = OMITTED) -> Market:
    history.pass_on_failure()
    if len(history.grid) == len(history.grid[0]) == 1 and history.cell() is not None:
        raise history.error("found one value. Give a table of dates and values, or use fixing=, uvr= or uf=")
    discounting, projecting = (read_curve(given) if given.given else None for given in (curve, projection))
    return Market(discounting, projecting, history, options)


def _no_unit_value(unit: str, day: date) -> str:
    return f"the {unit} of {day} is missing; give {unit.lower()}=, or fixings with a column {unit}"


def is_foreign(terms: Cdts, curve: StoredCurve) -> Bools:
    """The deposits that are not in the curve's currency. A curve that states none is taken as nominal."""
    return terms.where(
        lambda rule: not is_in_currency(rule.currency, curve.currency) if curve.currency else rule.is_real
    )


def refuse_foreign(terms: Cdts, curve: StoredCurve, using: Bools) -> None:
    def reason(position: int) -> str:
        own = terms.currencies()[position]
        if curve.currency:
            return (
                f"the CDT is in {own} but the curve is in {curve.currency}; give a yield, or a curve in {own}"
            )
        return (
            f"the CDT is in {own} but the curve does not say that it is; give a yield, or add a row with "
            f"currency and {own} to a real curve's table"
        )

    terms.refuse(using & is_foreign(terms, curve), reason)
