"""The commented job file that `ratedesk init` writes."""

from dataclasses import dataclass
from datetime import date

from engine.errors import InputError, unknown_name
from pyxll_udfs.language import ENGLISH, current_language, translate
from workbook.downloads.sources import source_named

BOOK, JOB = "desk.xlsx", "morning.toml"
_YEARS_LOADED = 3  # value at risk takes 500 days
_MAX_AGE_DAYS = 7  # Holy Week, for a series that is published a day late


@dataclass(frozen=True)
class _Market:
    feeds: dict[str, tuple[str, str]]
    """The source of each input sheet, and a comment on it."""
    opening: str


_MARKETS = {
    "colombia": _Market(
        {
            "Yields": (
                "banrep:tes",
                "Zero rates of peso TES at 1, 5 and 10 years, for the curve and the book.",
            ),
            "Swaps": (
                "banrep:ibr",
                "IBR from overnight to 12 months, for the swap curve and the policy path.",
            ),
            "Rates": ("banrep:ibr-overnight-ea", "The overnight IBR, for the forecast."),
            "Units": ("banrep:uvr", "The UVR."),
        },
        "# The data are Banco de la República's. Commercial use may need its permission.",
    ),
    "chile": _Market(
        {
            "Yields": (
                "bcch:zero",
                "Zero rates from the peso swaps, for the curve and the book. A BTP usually yields more than\n"
                "# the swaps, so it is valued too high on them: give each bond its yield (see below).",
            ),
            "Swaps": ("bcch:swaps", "The peso swaps, for the swap curve and the policy path."),
            "Rates": ("bcch:tib-ea", "The interbank rate, for the forecast."),
            "Units": ("bcch:uf", "The UF."),
        },
        "# The data are Banco Central de Chile's. It asks for a token, which is free at si3.bcentral.cl.\n"
        "# Store it with:  ratedesk secret bcch",
    ),
}

_OPENING = f"""\
# Keeps {BOOK} current:  ratedesk refresh --job {JOB}
# A line that starts with # is a comment. Paths start from this file's folder.
"""
_CLOSING = f"""\
# No free service has the prices of single bonds, so the book is valued on the curve above, unless
# Positions gives its yield or price. To use your vendor's daily file, delete the Yields feed above
# and take the # off these lines:
# [[book.feed]]
# sheet = 'Yields'
# file = 'prices/bonds*.csv'      # the newest match, with the whole history
# max_age_days = 4

# Paste your positions over the sample in the sheet Positions, or load them each morning:
# [[book.feed]]
# sheet = 'Positions'
# file = 'positions.csv'

# A copy without formulas, to send.
[[book]]
path = '{BOOK}'
out = 'mail/{BOOK}'
values_only = true

# To be told of failures and to mail the copy, take the # off these lines and fill them in.
# Store the password with:  ratedesk secret mail
# [mail]
# server = 'smtp.example.com'
# user = 'desk@example.com'       # leave it out if the server needs no sign-in
# from = 'desk@example.com'
# failures_to = 'you@example.com'
# copy_to = 'you@example.com, boss@example.com'
"""


def first_job(market: str, mirror: str | None, today: date) -> str:
    if market not in _MARKETS:
        raise unknown_name("market", market, _MARKETS)
    if mirror and ("'" in mirror or not mirror.isprintable()):
        raise InputError("the mirror's url must be like https://host or https://host:8443")
    lines = [translate(_OPENING.rstrip()), translate(_MARKETS[market].opening), "version = 1"]
    lines += [f"lang = '{current_language()}'"] if current_language() != ENGLISH else []
    lines += ["", "[[book]]", f"path = '{BOOK}'", ""]
    for sheet, (source, comment) in _MARKETS[market].feeds.items():
        source_named(source, mirror)
        lines += [f"# {translate(comment)}", "[[book.feed]]", f"sheet = '{sheet}'", f"source = '{source}'"]
        lines += [f"url = '{mirror}'"] if mirror else []
        lines += [f"options = 'from={today.year - _YEARS_LOADED}-{today.month:02}-01'"]
        lines += [f"max_age_days = {_MAX_AGE_DAYS}", ""]
    return "\n".join([*lines, translate(_CLOSING)])
