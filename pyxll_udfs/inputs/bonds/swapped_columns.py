"""Coupons swapped with yields or maturities, when every number is plausible where it stands.

Round numbers in the wrong column only raise the suspicion. A table is refused when its yields also lie much
closer to a smooth curve once the two columns are swapped back.
"""

import numpy as np

from engine.arrays import Bools, Floats
from engine.curves.instruments import Benchmark
from pyxll_udfs.cells.options import Options
from pyxll_udfs.inputs.bonds.terms import BondTable
from pyxll_udfs.tables.records import Records

_FEWEST_BONDS = 5
_ROUGH = 10e-4
_SMOOTHER = 3


def check_swapped_coupons(
    bonds: BondTable, years: Floats, quotes: Floats, options: Options, *, are_prices: bool
) -> tuple[str, ...]:
    """Raises if a swap is evident, and warns if it is likely. `quotes` has one per bond, or NaN."""
    known = ~np.isnan(quotes) & (years > 0)
    if "coupon_units" in options or not bonds.records.has_values("coupon") or known.sum() < _FEWEST_BONDS:
        return ()
    coupons = np.array([bond.coupon for bond in bonds.instruments])[known]
    years, quotes = years[known], quotes[known]

    def refuse_if_smoother(other: str, other_years: Floats, other_yields: Floats) -> None:
        given = _roughness(years, _rough_yields(years, coupons, quotes) if are_prices else quotes)
        if given > max(_ROUGH, _SMOOTHER * _roughness(other_years, other_yields)):
            raise bonds.records.source.error(
                f"the coupon and {other} columns look swapped: the quotes lie on a curve only the other way "
                "round. Swap them, or confirm them with coupon_units=percent or coupon_units=decimal"
            )

    if all(isinstance(bond, Benchmark) for bond in bonds.instruments):
        typed = bonds.records["coupon"].numbers().values[known]
        if typed.min() > 0 and _multiples(typed, 0.25).all() and np.ptp(typed) > np.ptp(years):
            rates = years / 100 if years.max() > 1 else years
            refuse_if_smoother(
                "maturity", typed, _rough_yields(typed, rates, quotes) if are_prices else quotes
            )
    if not are_prices and _coupon_like(quotes).all() and _coupon_like(coupons).mean() < 0.5:
        refuse_if_smoother("yield", years, coupons)
        return ("the yields are round numbers and the coupons are not: check for swapped columns",)
    return ()


def _multiples(values: Floats, step: float) -> Bools:
    return np.abs(values / step - np.round(values / step)) < 1e-6


def _coupon_like(rates: Floats) -> Bools:
    return _multiples(rates, 0.00125) | _multiples(rates, 0.0005)


def _rough_yields(years: Floats, coupons: Floats, prices: Floats) -> Floats:
    """The traders' rule of thumb: the coupon plus the yearly pull to par, over the mean price."""
    return (100 * coupons + (100 - prices) / years) / (0.4 * 100 + 0.6 * prices)


def _roughness(years: Floats, yields: Floats) -> float:
    """The typical distance of the yields from a parabola in the logarithm of maturity."""
    basis = np.vander(np.log1p(years), 3)
    return float(np.std(yields - basis @ np.linalg.lstsq(basis, yields, rcond=None)[0]))


def refuse_swapped_rates(records: Records, years: Floats) -> None:
    def are_tenors(values: Floats) -> bool:
        return bool(np.all(np.abs(values * 12 - np.round(values * 12)) < 0.01))

    typed = records["rate"].numbers().values
    long = typed[typed >= 1]
    if (
        len(long) >= 3
        and (long == long.round()).all()
        and are_tenors(typed)
        and np.ptp(typed) > np.ptp(years)
        and not are_tenors(years)
    ):
        raise records.source.error(
            "the rates are round numbers and the maturities are not: the two columns look swapped. "
            "Swap their headers, or confirm them with units=percent"
        )
