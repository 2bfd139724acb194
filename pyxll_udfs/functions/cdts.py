"""Term deposits of Colombia and Chile."""

from typing import Annotated

import numpy as np

from engine.conventions.dates import actual_days
from engine.errors import InputError
from engine.instruments.bonds import FACE
from engine.instruments.deposits.book import HIGHEST_YIELD
from engine.instruments.deposits.flows import CdtFlows
from engine.instruments.deposits.taxes import AfterTax, after_tax, usual_withholding
from engine.instruments.deposits.yields import effective_yields, quoted_yields
from engine.instruments.discounting import (
    dirty_price_from_yield,
    margin_from_dirty_price,
    yield_from_dirty_price,
)
from pyxll_udfs.catalogue import Parameter, ResultOf, number_function, table_function
from pyxll_udfs.cells.arguments import OMITTED, Arg
from pyxll_udfs.cells.options import NO_OPTIONS, Option, Options
from pyxll_udfs.cells.results import Rows, each, fit_table, table
from pyxll_udfs.inputs.bonds.from_arguments import DISTRESSED
from pyxll_udfs.inputs.cdts.conventions import (
    MARGIN_TYPE,
    PRICE_GIVEN,
    PRINCIPAL_IN,
    PROJECTION,
    is_additive,
    takes_forwards,
)
from pyxll_udfs.inputs.cdts.fixings import FixingsArg
from pyxll_udfs.inputs.cdts.market import ProjectionArg, read_market
from pyxll_udfs.inputs.cdts.single import TERM_OPTIONS, Deposit, read_deposit
from pyxll_udfs.inputs.curves import CurveArg, read_curve

_TAXES = (
    Option("withholding", "The share of interest that is withheld. Default: 4%, but none in Chile."),
    Option(
        "transaction_tax",
        "The 4 per 1,000 tax: no (default), yes (on principal and net interest) or interest (on it alone).",
    ),
)
_PRICE_WANTED = Option("price", "dirty (default), clean or accrued.")

SettleArg = Annotated[Arg, Parameter("Settlement date.")]
IssueArg = Annotated[Arg, Parameter("Issue date. Interest periods run from it.")]
MaturityArg = Annotated[Arg, Parameter("Maturity date.")]
RateArg = Annotated[
    Arg, Parameter("The CDT's rate, effective annual by default; or its spread over an index.")
]
PriceArg = Annotated[Arg, Parameter("Price per 100, dirty by default.")]


def _after_tax(deposit: Deposit, flows: CdtFlows, options: Options) -> AfterTax:
    withholding, tax = (
        options["withholding"].rate(usual_withholding(deposit.rule)),
        options["transaction_tax"],
    )
    if not 0 <= withholding < 1:
        raise options["withholding"].error(
            f"found {withholding:.0%}. Give a share of the interest, such as 4%"
        )
    interest_only = tax.among(["interest"]) is not None
    try:
        on_all = not interest_only and tax.flag()
    except InputError:
        raise tax.error(f"found '{tax.text()}'. Give no, yes or interest") from None
    return after_tax(flows, withholding, tax_interest=interest_only or on_all, tax_principal=on_all)


@table_function(
    "CDTs",
    example=(20_000_000, "9.4%", "2026-03-03", "2026-12-28"),
    options=(*TERM_OPTIONS, PRINCIPAL_IN.option, *_TAXES),
)
def rd_cdt_interest(
    principal: Annotated[Arg, Parameter("The amount deposited.")],
    rate: RateArg,
    issue: IssueArg,
    maturity: MaturityArg,
    options: Options = NO_OPTIONS,
    fixings: FixingsArg = OMITTED,
) -> Rows:
    """The interest that a CDT pays over its whole life, before and after withholding.

    Rows: gross, withholding, transaction_tax, net, net_rate, gross_rate, days, payments. Amounts are not
    rounded. The two rates are effective annual yields, after and before tax. For a floater, fixing is the
    index of the first coupon. In UVR or UF the rates are real, amounts are pesos of each payment's day, and
    three rows follow: units (the principal), repaid (its pesos at maturity) and total (that plus gross).
    """
    deposit = read_deposit(issue, issue, maturity, rate, read_market(options, fixings))
    scale, flows = deposit.scale(principal), deposit.whole_life()
    taxed, (pesos, warnings) = _after_tax(deposit, flows, options), deposit.pesos_per_unit(flows)
    gross, withheld, tax = (scale * part @ pesos for part in (flows.interest, taxed.withholding, taxed.tax))
    rows = {
        "gross": gross,
        "withholding": withheld,
        "transaction_tax": tax,
        "net": gross - withheld - tax,
        "net_rate": yield_from_dirty_price(taxed.cash, FACE)[0],
        "gross_rate": yield_from_dirty_price(flows.cash, FACE)[0],
        "days": actual_days(flows.starts, flows.ends).sum(),
        "payments": len(flows.dates),
    }
    if deposit.rule.is_real:
        repaid = scale * FACE * pesos[-1]
        rows |= {"units": scale * FACE, "repaid": repaid, "total": repaid + gross}
        if "principal_in" not in options:
            warnings.append(
                f"the principal is read as {deposit.rule.currency}: if it is pesos, add principal_in=pesos"
            )
    if deposit.has_open_coupons():
        warnings.append(
            "coupons not yet set assume that the index stays at index_rate"
            if "index_rate" in options
            else "coupons not yet set assume that the index stays at its last fixing"
        )
    return fit_table(rows.items(), warnings=warnings)


@number_function(
    "CDTs",
    example=("2026-06-01", "2026-03-03", "2026-12-28", "9.4%", "10%"),
    options=(*TERM_OPTIONS, _PRICE_WANTED, DISTRESSED),
)
def rd_cdt_price(
    settle: SettleArg,
    issue: IssueArg,
    maturity: MaturityArg,
    rate: RateArg,
    yield_: Annotated[Arg, Parameter("The yield to discount at: effective annual, or as yield_quote says.")],
    options: Options = NO_OPTIONS,
    fixings: FixingsArg = OMITTED,
    projection_curve: ProjectionArg = OMITTED,
) -> Rows:
    """Dirty price per 100 of a fixed or floating CDT at a yield, before tax.

    Interest due on the settlement date goes to the seller. A spread is nominal over IBR, N.T.A. over DTF
    and effective annual over IPC. A Chilean deposit's yield is quoted like its rate; a PDBC's is simple360.
    """
    kind = options["price"].choice(("dirty", "clean", "accrued"), "dirty")
    market = read_market(options, fixings, projection=projection_curve)

    def price(settle: Arg, issue: Arg, maturity: Arg, rate: Arg, yield_: Arg) -> float:
        deposit = read_deposit(settle, issue, maturity, rate, market)
        flows, given = deposit.flows(), np.array([yield_.rate()])
        quoted = effective_yields(deposit.terms, deposit.settle, given, deposit.yield_basis)[0]
        if quoted > HIGHEST_YIELD and not options["distressed"].flag():
            raise yield_.error(
                f"found {quoted:.0%}, which is too large. Check its unit; if it is right, add distressed=yes"
            )
        dirty, accrued = dirty_price_from_yield(flows.cash, quoted)[0], flows.accrued[0]
        return {"dirty": dirty, "clean": dirty - accrued, "accrued": accrued}[kind]

    return each(price, settle, issue, maturity, rate, yield_)


@number_function(
    "CDTs",
    example=("2026-06-01", "2026-03-03", "2026-12-28", "9.4%", 101.9),
    options=(*TERM_OPTIONS, PRICE_GIVEN, DISTRESSED),
)
def rd_cdt_yield(
    settle: SettleArg,
    issue: IssueArg,
    maturity: MaturityArg,
    rate: RateArg,
    price: PriceArg,
    options: Options = NO_OPTIONS,
    fixings: FixingsArg = OMITTED,
    projection_curve: ProjectionArg = OMITTED,
) -> Rows:
    """Yield of a fixed or floating CDT at a dirty price per 100, before tax: effective annual, or as
    yield_quote says.

    It is the inverse of RD_CDT_PRICE. Without a projection_curve, a floater's yield assumes that its index
    stays where it is.
    """
    market = read_market(options, fixings, projection=projection_curve)

    def yield_of(settle: Arg, issue: Arg, maturity: Arg, rate: Arg, price: Arg) -> float:
        deposit = read_deposit(settle, issue, maturity, rate, market)
        flows = deposit.flows()
        effective = yield_from_dirty_price(flows.cash, deposit.dirty_price(price, flows))
        return float(quoted_yields(deposit.terms, deposit.settle, effective, deposit.yield_basis)[0])

    return each(yield_of, settle, issue, maturity, rate, price)


@number_function(
    "CDTs",
    example=("2026-08-14", "2026-06-16", "2027-06-16", "12.5%", 101.7, ResultOf("RD_SWAP_CURVE")),
    options=(*TERM_OPTIONS, MARGIN_TYPE, PROJECTION, PRICE_GIVEN, DISTRESSED),
)
def rd_cdt_margin(
    settle: SettleArg,
    issue: IssueArg,
    maturity: MaturityArg,
    rate: RateArg,
    price: PriceArg,
    curve: CurveArg,
    options: Options = NO_OPTIONS,
    fixings: FixingsArg = OMITTED,
    projection_curve: ProjectionArg = OMITTED,
) -> Rows:
    """The margin over a curve, effective annual, that a CDT's price implies.

    With that margin, RD_CDT_BOOK on the same curve gives the price back.
    """
    stored, market = read_curve(curve), read_market(options, fixings, curve, projection_curve)
    forwards = takes_forwards(options, has_projection_curve=projection_curve.given)

    def margin(settle: Arg, issue: Arg, maturity: Arg, rate: Arg, price: Arg) -> float:
        deposit = read_deposit(settle, issue, maturity, rate, market)
        flows = deposit.flows(forwards)
        deposit.check_curve(stored, flows.cash.times[-1])
        dirty, additive = deposit.dirty_price(price, flows), is_additive(options)
        return float(margin_from_dirty_price(flows.cash, stored.curve.discount, dirty, additive=additive)[0])

    return each(margin, settle, issue, maturity, rate, price)


@table_function(
    "CDTs",
    example=("2026-06-01", "2026-03-03", "2027-03-03", "9.4%", "frequency=quarterly"),
    options=(
        *TERM_OPTIONS,
        Option("principal", "The amount deposited. Default: 100."),
        PRINCIPAL_IN.option,
        *_TAXES,
    ),
)
def rd_cdt_flows(
    settle: SettleArg,
    issue: IssueArg,
    maturity: MaturityArg,
    rate: RateArg,
    options: Options = NO_OPTIONS,
    fixings: FixingsArg = OMITTED,
    projection_curve: ProjectionArg = OMITTED,
) -> Rows:
    """The payments that a CDT has left to make, per 100 or for a principal, before and after tax.

    Columns: date, start and days (of the interest period), years (from settlement), interest, principal,
    amount (their sum), withholding, transaction_tax, net. Dates are not moved for holidays. In UVR or UF,
    amounts are pesos, and the columns unit_value and warning follow.
    """
    deposit = read_deposit(
        settle, issue, maturity, rate, read_market(options, fixings, projection=projection_curve)
    )
    scale, flows = deposit.scale(options["principal"], FACE), deposit.flows()
    taxed, (pesos, warnings) = _after_tax(deposit, flows, options), deposit.pesos_per_unit(flows)
    money = {
        "interest": flows.interest,
        "principal": FACE * (flows.dates == flows.dates[-1]),
        "amount": flows.cash.amounts,
        "withholding": taxed.withholding,
        "transaction_tax": taxed.tax,
        "net": taxed.cash.amounts,
    }
    days = actual_days(flows.starts, flows.ends)
    timing = {"date": flows.dates, "start": flows.starts, "days": days, "years": flows.cash.times}
    columns = timing | {label: scale * pesos * amounts for label, amounts in money.items()}
    return (
        table(columns | {"unit_value": pesos}, warnings=warnings) if deposit.rule.is_real else table(columns)
    )
