"""The `fixings` argument: a dated table with a column for each IBR tenor, the DTF, the UVR or the UF."""

import re
from collections.abc import Collection
from typing import Annotated

import numpy as np

from engine.arrays import Days, Floats
from engine.instruments.deposits.fixings import NO_FIXINGS, OVERNIGHT, TERM_MONTHS, Fixings
from engine.naming import listed
from pyxll_udfs.catalogue import Parameter
from pyxll_udfs.cells.arguments import Arg
from pyxll_udfs.cells.labels import header_key, label_key, plain, words
from pyxll_udfs.cells.options import Option, Options
from pyxll_udfs.cells.tenors import UNIT_YEARS, tenor_in_header
from pyxll_udfs.cells.values import is_missing
from pyxll_udfs.inputs.series import SERIES_OPTIONS
from pyxll_udfs.inputs.units_of_account import UNITS_OF_ACCOUNT, read_pesos_per_unit
from pyxll_udfs.tables.columns import Column, read_rates
from pyxll_udfs.tables.histories import History, is_dated
from pyxll_udfs.tables.quote_columns import is_aside
from pyxll_udfs.tables.reading import read_history
from pyxll_udfs.tables.roles import RATE_HEADERS

FixingsArg = Annotated[
    Arg,
    Parameter(
        "Dates of publication, and columns such as ON, 1M, 3M, 6M (nominal IBR), DTF, UVR or UF.", "table"
    ),
]
FIXINGS_UNITS = Option(
    "fixings_units", "percent or decimal: the unit of the fixings, when size does not say."
)
_NUMERALS = {"un": "1", "tres": "3", "seis": "6", "doce": "12"}
_EFFECTIVE = frozenset(("efectiva", "efectivo", "effective", "eff", "ea"))
_OTHER_RATES = frozenset(("tib", "tpm", "cdt", "tes", "swap", "sofr", "ipc", "cpi", "policy", "politica"))
_TENOR_SLACK_MONTHS = 0.2


def read_fixings(argument: Arg, wanted: Collection[str], options: Options) -> Fixings:
    """Only the `wanted` series are read, so a fault in another column stops nothing."""
    if not (argument.given and wanted):
        return NO_FIXINGS
    # The function's own options, such as currency=, are about the deposits.
    no_options = Options({option.name: option for option in SERIES_OPTIONS}, {}, options.locale)
    history = read_history(argument, no_options)
    if not is_dated(history.keys()):
        raise argument.error("found no dates. Include the column of dates beside the values")
    series: dict[str, tuple[Days, Floats]] = {}
    for name, column in _columns(history, wanted, options).items():
        values = _unit_values(column, name) if name in UNITS_OF_ACCOUNT else _rates(column, options)
        days, ordered = history.in_order(values[:, None], no_options)
        if (present := ~np.isnan(ordered[:, 0])).any():
            series[name] = (days[present], ordered[present, 0])
    options.notices += [text for text in no_options.notices if text not in options.notices]
    return Fixings(series)


def _columns(history: History, wanted: Collection[str], options: Options) -> dict[str, Column]:
    source = history.source
    columns = [column for column in history.columns if column.kind != "empty" and not is_aside(column)]
    if len(columns) == 1 and _says_nothing(header := columns[0].header):
        names = sorted(name for name in wanted if _is_ibr(name) or "ibr" not in words(header))
        if len(names) > 1:
            raise source.error(
                f"the values do not say which of {listed(names)} they are. Head each column that way"
            )
        options.notices += [f"{source.name}: the values are taken as the series {name}" for name in names]
        return dict.fromkeys(names, columns[0])
    chosen = {}
    for name in sorted(wanted):
        claims = [column for column in columns if _series_in(column.header) == name]
        if name == OVERNIGHT and not claims:
            # The bank's overnight file heads its columns only 'IBR nominal' and 'IBR efectiva'.
            claims = [c for c in columns if "ibr" in words(c.header) and _says_nothing(c.header, _EFFECTIVE)]
        usable = [column for column in claims if not (_is_ibr(name) and _is_effective(column))]
        if claims and not usable:
            raise source.error(f"'{claims[0].header}' is an effective rate. Give the nominal IBR")
        if any(column.cells != usable[0].cells for column in usable[1:]):
            raise source.error(f"the columns {listed(c.header for c in usable)} all give {name}. Keep one")
        if usable:
            chosen[name] = usable[0]
    return chosen


def _is_ibr(name: str) -> bool:
    return name not in ("DTF", *UNITS_OF_ACCOUNT)


def _is_effective(column: Column) -> bool:
    own = words(plain(f"{column.header} {column.unit_label}").replace("e.a", "ea"))
    return "nominal" not in own and not _EFFECTIVE.isdisjoint(own)


def _says_nothing(header: str, also: Collection[str] = ()) -> bool:
    plain_words = {*RATE_HEADERS, *also, "ibr", "nominal", "fixing", "fixings", "fijacion", "porc", "pct"}
    return _series_in(header) is None and set(words(header)) <= plain_words


def _series_in(header: str) -> str | None:
    own = words(header)
    for name, spelt_out in (("UVR", "valorreal"), ("UF", "defomento"), ("DTF", "dtf")):
        if name.lower() in own or spelt_out in label_key(header):
            return name
    if not _OTHER_RATES.isdisjoint(own):
        return None
    bare = " ".join(_NUMERALS.get(word, word) for word in words(re.sub("(?i)ibr", " ", header)))
    years = tenor_in_header(bare)
    if (
        "overnight" in own
        or years == UNIT_YEARS["days"]
        or re.match(r"o ?n\b", bare)
        or header_key(header) == "on"
    ):
        return OVERNIGHT
    return next((f"{n}M" for n in TERM_MONTHS if years and abs(years * 12 - n) < _TENOR_SLACK_MONTHS), None)


def _rates(column: Column, options: Options) -> Floats:
    rates = read_rates([column], options["fixings_units"], option="fixings_units")[0][:, 0]
    # An export writes 0 where nothing was published.
    rates = np.where(rates == 0, np.nan, rates)
    for position in np.flatnonzero((rates >= 1) | (rates < 0.001)).tolist():
        raise column.error(position, f"a fixing of {rates[position]:.4%} cannot be right. Check its unit")
    return rates


def _unit_values(column: Column, unit: str) -> Floats:
    return np.array(
        [
            np.nan
            if is_missing(cell)
            else read_pesos_per_unit(Arg(column.place(position), [[cell]], column.source.locale), unit)
            for position, cell in enumerate(column.cells)
        ]
    )
