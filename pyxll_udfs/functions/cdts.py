"""Colombian term deposits."""

import math
from typing import Annotated

from engine.conventions.dates import actual_days
from engine.errors import InputError
from engine.instruments.bonds import FACE
from engine.instruments.cdt_flows import CdtFlows, cdt_flows
from engine.instruments.cdt_taxes import WITHHOLDING, AfterTax, after_tax
from engine.instruments.cdts import AT_MATURITY, cdts
from engine.instruments.discounting import dirty_price_from_yield, yield_from_dirty_price
from pyxll_udfs.catalogue import Parameter, number_function, table_function
from pyxll_udfs.cells.arguments import Arg
from pyxll_udfs.cells.conventions import read_frequency
from pyxll_udfs.cells.labels import label_key
from pyxll_udfs.cells.options import NO_OPTIONS, Option, Options
from pyxll_udfs.cells.results import Rows, each, fit_table, table
from pyxll_udfs.inputs.bonds.from_arguments import DISTRESSED

_LOWEST_YIELD, _HIGHEST_YIELD = -0.1, 0.7
_TERMS = (
    Option(
        "frequency",
        "Interest payments a year (1, 2, 3, 4, 6 or 12) or a name such as monthly. "
        "Default: 0, interest at maturity.",
    ),
    Option(
        "basis",
        "Day count of the interest: ACT/365, NL/365, 30/360, 30E/360, ACT/360 or ACT/ACT. "
        "Default: ACT/365, but ACT/360 for IBR and simple360.",
    ),
    Option("quote", "How a fixed rate is quoted: EA (default), NMV, NTV, NTA, simple360 and so on."),
    Option("index", "ibr, dtf or ipc for a floating rate. The rate argument is then the spread."),
    Option(
        "index_rate",
        "Today's index, for coupons not yet set: IBR nominal, DTF effective annual, IPC as annual inflation.",
    ),
    Option("fixing", "The index as set for the running coupon. Needed unless settlement is on a reset date."),
    Option("yield_basis", "Day count for discounting at the yield. Default: ACT/365."),
)
_TAXES = (
    Option("withholding", "The share of interest that is withheld. Default: 4%."),
    Option(
        "transaction_tax",
        "The 4 per 1,000 tax: no (default), yes (on principal and net interest) or interest (on it alone).",
    ),
)
_PRICE_WANTED = Option("price", "dirty (default), clean or accrued.")
_PRICE_GIVEN = Option("price", "What the price is: dirty (default) or clean.")

SettleArg = Annotated[Arg, Parameter("Settlement date.")]
IssueArg = Annotated[Arg, Parameter("Issue date. Interest periods run from it.")]
MaturityArg = Annotated[Arg, Parameter("Maturity date.")]
RateArg = Annotated[
    Arg, Parameter("The CDT's rate, effective annual by default; or its spread over an index.")
]


def _flows(settle: Arg, issue: Arg, maturity: Arg, rate: Arg, options: Options) -> CdtFlows:
    deposit = cdts(
        issue.date(),
        maturity.date(),
        rate.rate(),
        frequency=read_frequency(options["frequency"]) if "frequency" in options else AT_MATURITY,
        basis=options["basis"].text(""),
        quote=options["quote"].text(""),
        index=options["index"].text(""),
        index_rate=options["index_rate"].rate(math.nan),
        fixing=options["fixing"].rate(math.nan),
    )
    return cdt_flows(deposit, settle.date(), yield_basis=options["yield_basis"].text("ACT/365"))


def _scale(principal: Arg, default: float | None = None) -> float:
    if (amount := principal.amount(default)) <= 0:
        raise principal.error(f"found {amount:g}, but it must be above zero")
    return amount / FACE


def _after_tax(flows: CdtFlows, options: Options) -> AfterTax:
    withholding, tax = options["withholding"].rate(WITHHOLDING), options["transaction_tax"]
    if not 0 <= withholding < 1:
        raise options["withholding"].error(
            f"found {withholding:.0%}. Give a share of the interest, such as 4%"
        )
    interest_only = label_key(tax.text("")) in ("interest", "intereses")
    try:
        on_all = not interest_only and tax.flag()
    except InputError:
        raise tax.error(f"found '{tax.text()}'. Give no, yes or interest") from None
    return after_tax(flows, withholding, tax_interest=interest_only or on_all, tax_principal=on_all)


@table_function("CDTs", example=(20_000_000, "9.4%", "2026-03-03", "2026-12-28"), options=(*_TERMS, *_TAXES))
def rd_cdt_interest(
    principal: Annotated[Arg, Parameter("The amount deposited.")],
    rate: RateArg,
    issue: IssueArg,
    maturity: MaturityArg,
    options: Options = NO_OPTIONS,
) -> Rows:
    """The interest that a CDT pays over its whole life, before and after withholding.

    Rows: gross, withholding, transaction_tax, net, net_rate, gross_rate, days, payments. Amounts are not
    rounded. The two rates are effective annual yields, after and before tax. For a floater, fixing is the
    index of the first coupon.
    """
    scale, flows = _scale(principal), _flows(issue, issue, maturity, rate, options)
    taxed = _after_tax(flows, options)
    gross, withheld, tax = (scale * part.sum() for part in (flows.interest, taxed.withholding, taxed.tax))
    rows = {
        "gross": gross,
        "withholding": withheld,
        "transaction_tax": tax,
        "net": gross - withheld - tax,
        "net_rate": yield_from_dirty_price(taxed.cash, FACE)[0],
        "gross_rate": yield_from_dirty_price(flows.cash, FACE)[0],
        "days": actual_days(flows.starts, flows.dates).sum(),
        "payments": len(flows.dates),
    }
    projected = "fixing" not in options or len(flows.dates) > 1
    warnings = ["coupons not yet set assume that the index stays at index_rate"]
    return fit_table(rows.items(), warnings=warnings if projected and "index_rate" in options else ())


@number_function(
    "CDTs",
    example=("2026-06-01", "2026-03-03", "2026-12-28", "9.4%", "10%"),
    options=(*_TERMS, _PRICE_WANTED, DISTRESSED),
)
def rd_cdt_price(
    settle: SettleArg,
    issue: IssueArg,
    maturity: MaturityArg,
    rate: RateArg,
    yield_: Annotated[Arg, Parameter("The yield to discount at, effective annual.")],
    options: Options = NO_OPTIONS,
) -> Rows:
    """Dirty price per 100 of a fixed or floating CDT at a yield, before tax.

    Interest due on the settlement date goes to the seller. A spread is nominal over IBR, N.T.A. over DTF
    and effective annual over IPC.
    """
    kind = options["price"].choice(("dirty", "clean", "accrued"), "dirty")

    def price(settle: Arg, issue: Arg, maturity: Arg, rate: Arg, yield_: Arg) -> float:
        flows = _flows(settle, issue, maturity, rate, options)
        if (quoted := yield_.rate()) > _HIGHEST_YIELD and not options["distressed"].flag():
            raise yield_.error(
                f"found {quoted:.0%}, which is too large. Check its unit; if it is right, add distressed=yes"
            )
        dirty, accrued = dirty_price_from_yield(flows.cash, quoted)[0], flows.accrued[0]
        return {"dirty": dirty, "clean": dirty - accrued, "accrued": accrued}[kind]

    return each(price, settle, issue, maturity, rate, yield_)


@number_function(
    "CDTs",
    example=("2026-06-01", "2026-03-03", "2026-12-28", "9.4%", 101.9),
    options=(*_TERMS, _PRICE_GIVEN, DISTRESSED),
)
def rd_cdt_yield(
    settle: SettleArg,
    issue: IssueArg,
    maturity: MaturityArg,
    rate: RateArg,
    price: Annotated[Arg, Parameter("Price per 100, dirty by default.")],
    options: Options = NO_OPTIONS,
) -> Rows:
    """Effective annual yield of a fixed or floating CDT at a dirty price per 100, before tax.

    It is the inverse of RD_CDT_PRICE. A floater's yield assumes that its index stays at index_rate.
    """
    is_clean = options["price"].choice(("dirty", "clean"), "dirty") == "clean"

    def yield_of(settle: Arg, issue: Arg, maturity: Arg, rate: Arg, price: Arg) -> float:
        flows = _flows(settle, issue, maturity, rate, options)
        given = price.number() * (FACE if "%" in price.text() else 1)
        dirty = given + flows.accrued * is_clean
        cheapest, dearest = (dirty_price_from_yield(flows.cash, y) for y in (_HIGHEST_YIELD, _LOWEST_YIELD))
        if not cheapest[0] <= dirty[0] <= dearest[0] and not options["distressed"].flag():
            raise price.error(
                f"no yield from {_LOWEST_YIELD:.0%} to {_HIGHEST_YIELD:.0%} gives a price of {given:,.10g}. "
                "Give the price per 100, with price=clean if it is clean; if it is right, add distressed=yes"
            )
        return float(yield_from_dirty_price(flows.cash, dirty)[0])

    return each(yield_of, settle, issue, maturity, rate, price)


@table_function(
    "CDTs",
    example=("2026-06-01", "2026-03-03", "2027-03-03", "9.4%", "frequency=quarterly"),
    options=(*_TERMS, Option("principal", "The amount deposited. Default: 100."), *_TAXES),
)
def rd_cdt_flows(
    settle: SettleArg, issue: IssueArg, maturity: MaturityArg, rate: RateArg, options: Options = NO_OPTIONS
) -> Rows:
    """The payments that a CDT has left to make, per 100 or for a principal, before and after tax.

    Columns: date, start and days (of the interest period), years (from settlement), interest, principal,
    amount (their sum), withholding, transaction_tax, net. Dates are not moved for holidays.
    """
    scale, flows = _scale(options["principal"], FACE), _flows(settle, issue, maturity, rate, options)
    taxed = _after_tax(flows, options)
    money = {
        "interest": flows.interest,
        "principal": FACE * (flows.dates == flows.dates[-1]),
        "amount": flows.cash.amounts,
        "withholding": taxed.withholding,
        "transaction_tax": taxed.tax,
        "net": taxed.cash.amounts,
    }
    days = actual_days(flows.starts, flows.dates)
    timing = {"date": flows.dates, "start": flows.starts, "days": days, "years": flows.cash.times}
    return table(timing | {label: scale * amounts for label, amounts in money.items()})
