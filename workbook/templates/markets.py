"""The samples that a template can hold: the papers', or a market's recent ones."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from pyxll_udfs.language import translate

SAMPLE_MARK = "Sample: "
"""Starts the credit of an input sheet that holds a sample. A feed replaces that line."""


@dataclass(frozen=True)
class Sample:
    file: str
    source: str

    @property
    def credit(self) -> str:
        return translate(SAMPLE_MARK) + translate(self.source)


@dataclass(frozen=True)
class Market:
    title: str
    samples: Mapping[str, Sample]
    """By input sheet. Without Bonds, the terms are told from the headers of Yields."""
    calendar: str | None = None
    compounding: str = "annual"
    """Of the series in Rates."""
    coupon: float = 0.07
    """Of a five-year bond near par at those rates."""
    demean: str | None = None
    """For the policy shock, where the default leaves the samples' VAR unstable."""
    settings: Mapping[str, str] = field(default_factory=dict)
    """Inputs that change with the samples, by sheet and label."""
    book_samples: Mapping[str, Sample] = field(default_factory=dict)
    """What takes the place of `samples` in a workbook that holds a book of bonds."""
    mandate: Mapping[str, float] = field(default_factory=dict)
    """That book's, by option."""
    lot: float = 1

    def sample(self, sheet: str) -> Sample:
        return self.samples.get(sheet) or PAPERS.samples[sheet]

    def with_book(self) -> "Market":
        return replace(self, samples={**self.samples, **self.book_samples})


_INVENTED_BOOK = "an invented book of bonds and deposits. Rates are in percent."

PAPERS = Market(
    "The papers' samples, 2001 to 2009",
    {
        "Yields": Sample(
            "chile_real_yields.csv",
            "Chilean UF benchmarks in percent. ABIF and Banco Central de Chile, via González (2009).",
        ),
        "Bonds": Sample("chile_real_bonds.csv", "constant-maturity benchmarks of González (2009)."),
        "Rates": Sample(
            "colombia_interbank.csv",
            "Colombian interbank rate in percent E.A., 2001-2006. Banco de la República, "
            "via Botero and Ramírez (2008).",
        ),
        "Macro": Sample(
            "chile_macro.csv",
            "Chile's policy rate and breakeven inflation in percent. Banco Central de Chile.",
        ),
        "Swaps": Sample(
            "colombia_ibr_tenors.csv",
            "overnight and term IBR, nominal ACT/360, in percent. Banco de la República.",
        ),
        "Units": Sample("colombia_uvr.csv", "the UVR in pesos. Banco de la República."),
        "Positions": Sample(
            "cdt_book_colombia.csv", "an invented book, in percent. A floating CDT's rate is its spread."
        ),
    },
)
"""The papers have no swaps and no book, so those are Colombia's."""
MARKETS = {
    "colombia": Market(
        "Colombia: peso TES and the one-month IBR, to July 2026",
        {
            "Yields": Sample(
                "tes_sen_closes_2026.csv",
                "closing yields of peso TES on SEN in percent E.A., 2026. Banco de la República.",
            ),
            "Rates": Sample(
                "colombia_ibr_1m.csv",
                "the one-month IBR, standing in for the overnight rate. Nominal ACT/360, in percent. "
                "Banco de la República.",
            ),
            "Macro": Sample(
                "colombia_policy_rate.csv", "Colombia's policy rate in percent. Banco de la República."
            ),
        },
        compounding="monthly",
        coupon=0.11,
        demean="all",
        settings={"VaR.confidence": "95%"},
        book_samples={
            "Positions": Sample("book_colombia.csv", _INVENTED_BOOK),
            "Units": PAPERS.samples["Units"],
        },
        mandate={"duration": 3, "max_weight": 0.2, "max_turnover": 0.5},
        lot=500e6,
    ),
    "chile": Market(
        "Chile: peso swaps, to June 2025",
        {
            "Yields": Sample(
                "chile_swap_zero_rates.csv",
                "zero rates in percent E.A., derived from Banco Central de Chile's peso swap rates "
                "(promedio cámara).",
            ),
            "Rates": Sample(
                "chile_swap_90d.csv",
                "the 90-day peso swap rate, standing in for the overnight rate. In percent E.A., "
                "from Banco Central de Chile's.",
            ),
            "Macro": Sample(
                "chile_policy_rate.csv", "Chile's policy rate (TPM) in percent. Banco Central de Chile."
            ),
            "Swaps": Sample(
                "chile_swap_quotes.csv",
                "the policy rate and the peso swap series as published, in percent. Banco Central de Chile.",
            ),
            "Units": Sample("chile_uf.csv", "the UF in pesos. Banco Central de Chile."),
            "Positions": Sample(
                "cdt_book_chile.csv", "an invented book, in percent. Peso deposits are quoted per 30 days."
            ),
        },
        calendar="chile",
        coupon=0.05,
        settings={"Swap_Curve.market": "camara"},
        book_samples={
            "Yields": Sample(
                "chile_btp_derived.csv",
                "derived, not traded: yields of BTPs priced on Banco Central de Chile's peso swap rates.",
            ),
            "Positions": Sample("book_chile.csv", _INVENTED_BOOK),
        },
        mandate={"duration": 4, "max_weight": 0.25, "max_turnover": 0.5},
        lot=50e6,
    ),
}
