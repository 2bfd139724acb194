"""What a header says that its column is."""

import re
from collections.abc import Mapping
from functools import lru_cache

from pyxll_udfs.cells.labels import header_key, plain, words
from pyxll_udfs.cells.values import Cell

Aliases = Mapping[str, str]
"""Each role, and the other headers that mean it, between commas. Those after a | serve only by default."""

BOND_ROLES: Aliases = {
    "name": "nombre, bond, bono, ticker, nemo, nemotecnico, isin, id, instrument, instrumento, titulo, serie"
    " | mnemonic, mnemotecnico, security, especie, papel, referencia, cusip, symbol, series, description, "
    "descripción, emisión tes, benchmark",
    "maturity": "vencimiento, maturity date, fecha de vencimiento, fecha vencimiento, plazo, tenor, term, "
    "madurez, years, años, months, meses, maturity years, plazo años, plazo días, plazo meses"
    " | days, días, vcto, venc, fecha vcto, f vencimiento, días al vencimiento, plazo al vencimiento, "
    "plazo residual, days to maturity, years to maturity, plazo en días, plazo en años, plazo en meses, nodo",
    "coupon": "cupón, coupon rate, tasa cupón, tasa de cupón, tasa facial, cpn | tasa emisión, tasa de "
    "emisión",
    "frequency": "frecuencia, periodicidad, freq, payments, pagos, pagos por año | cpn freq",
    "months_between": "meses entre vencimiento, meses entre cupones",
    "issue": "emisión, issue date, fecha de emisión, fecha emisión | issue dt",
    "first_coupon": "primer cupón, first coupon date",
    "amortizations": "amortisations, amortizaciones, número amortizaciones, número de amortizaciones",
    "market": "mercado",
    "currency": "moneda, ccy, crncy, divisa, unit, unidad, unidad monetaria, reajuste, denominación",
    "max_weight": "peso máximo, peso max, cap, límite",
    "yield": "ytm, tir, rendimiento, rentabilidad, yield to maturity | yld ytm mid",
    "rate": "tasa, zero rate, zero, tasa cero, tasa cero cupón, spot, spot rate",
    "price": "precio, clean price, precio limpio, clean",
    "dirty_price": "precio sucio, dirty",
    "discount": "df, discount factor, factor de descuento, factor descuento, fd",
    "settle": "settlement, settlement date, quote date, liquidación, fecha de liquidación, "
    "fecha de valoración | fecha de cumplimiento, fecha cumplimiento, fecha liquidación, fecha valoración",
    "date": "fecha, dates, trade date, fecha de negociación, fecha negociación, fecha de operación, "
    "fecha operación, fecha de corte, fecha corte, as of, as of date",
    "size": "cantidad, nominal, valor nominal, nominales, face, quantity"
    " | amount, monto, volume, volumen, monto nominal, valor de giro",
    "source": "",
}
TERM_ROLES = frozenset(words("maturity coupon frequency issue amortizations currency market")) | {
    "months_between",
    "first_coupon",
    "max_weight",
}

_UNIT_SUFFIX = re.compile(r"(?:[\s_]+(?:en |in )?(?:pct|porc|percent|porcentaje|e\.?\s?a\.?|%))+\s*$")
_DATE_HEADERS = frozenset(words("date dates fecha fechas día day período period mes month vigencia time"))
_COUNTER_HEADERS = frozenset(words("obs observation observación n no nro num t index step id year año"))
RATE_HEADERS = frozenset(words("rate rates tasa tasas value valor yield return returns retorno"))
_TERM_WORDS = frozenset(
    words("maturity vencimiento vcto issue emision apertura coupon cupon due pago payment")
)
# In the order in which they claim a header: the change in a rate is a change, and a price in pesos a price.
_MEASURE_WORDS = {
    "change": "change changes chg variation variación variaciones var delta dif diff diferencia",
    "rate": "yield yields ytm yld tir rendimiento rentabilidad rate rates tasa tasas",
    "dirty_price": "dirty sucio",
    "price": "price precio px clean limpio",
    "size": "volume volumen monto montos cantidad amount quantity operaciones trades outstanding saldo",
    "other": "duration duración dur spread margen margin convexity convexidad dv01 accrued missing folio",
}
_MEASURES = {measure: frozenset(words(text)) for measure, text in _MEASURE_WORDS.items()}
_CLOSE_WORDS = frozenset(words("close closing last cierre último última end"))
_MID_WORDS = frozenset(words("mid media medio promedio average avg ponderada"))
_SIDE_WORDS = frozenset(
    words("open high low bid ask offer buy sell apertura máximo máxima max mínimo mínima min compra venta")
) | frozenset(words("anterior previous prev"))


@lru_cache(maxsize=16)
def _lookup(aliases: tuple[tuple[str, str], ...]) -> dict[str, tuple[str, int]]:
    found: dict[str, tuple[str, int]] = {}
    for role, others in aliases:
        for rank, tier in enumerate((role, *others.split("|"))):
            found |= {
                key: (role, rank) for key in map(header_key, tier.split(",")) if key and key not in found
            }
    return found


def ranked_role(header: str, aliases: Aliases) -> tuple[str, int] | None:
    """The role, and how surely: 0 for its own name, 1 for an alias, and 2 for what serves only by default."""
    lookup = _lookup(tuple(aliases.items()))
    if exact := lookup.get(header_key(header)):
        return exact
    bare = lookup.get(header_key(_UNIT_SUFFIX.sub("", plain(header))))
    return (bare[0], 2) if bare else None


def role_of(header: str) -> str | None:
    found = ranked_role(header, BOND_ROLES)
    return found[0] if found else None


def is_sure(header: str) -> bool:
    return (ranked_role(header, BOND_ROLES) or ("", 2))[1] < 2


def measure_of(header: str) -> str | None:
    """What a column of numbers measures: rate, price, dirty_price, discount, change, size, term or other."""
    role, own = role_of(header), words(header)
    if role in TERM_ROLES:
        return "term"
    if role in ("discount", "size"):
        return role
    if "cambio" in own and "de" not in own:  # tipo de cambio is an exchange rate
        return "change"
    found = next((measure for measure, known in _MEASURES.items() if not known.isdisjoint(own)), None)
    return found or ("rate" if role == "rate" else None)


def closeness(header: str) -> int:
    """Among a day's quotes: 0 for the close, 1 for a mid or mean, 3 for an open, extreme or side; else 2."""
    own = words(header)
    if not _SIDE_WORDS.isdisjoint(own):
        return 3
    return 0 if not _CLOSE_WORDS.isdisjoint(own) else 1 if not _MID_WORDS.isdisjoint(own) else 2


def names_dates(header: str) -> bool:
    return header_key(header) in _DATE_HEADERS or not {"date", "fecha", "vigencia"}.isdisjoint(
        words(header)[:3]
    )


def names_term(header: str) -> bool:
    """Whether a date under this header is a term of an instrument, and not the day of an observation."""
    return not _TERM_WORDS.isdisjoint(words(header))


def names_key(cell: Cell) -> bool:
    return isinstance(cell, str) and (names_dates(cell) or header_key(cell) in _COUNTER_HEADERS)
