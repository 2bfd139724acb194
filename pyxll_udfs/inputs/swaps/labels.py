"""What a header or a cell says of a swap: `3M`, `IBR a 3 meses`, `CHSWP1F Curncy`, `SPCCLP180`."""

import re
from typing import NamedTuple

from pyxll_udfs.cells.labels import label_key, plain, words
from pyxll_udfs.cells.tenors import UNIT_YEARS, tenor_in_header
from pyxll_udfs.tables.instruments import currency_in_name

_DAY = UNIT_YEARS["days"]
_OVERNIGHT_WORDS = frozenset(words("overnight tpm tib coovibr chovchov"))
# Colombia has both too, but effective annual: they are no overnight quote of its swaps.
_CHILEAN_RATES = frozenset(words("tpm tib"))
_OVERNIGHT_END = re.compile(r"(?<![a-z])(?:o/?n|un dia)\W*$")
_NUMBER_WORDS = {"un": 1, "uno": 1, "dos": 2, "tres": 3, "seis": 6, "nueve": 9, "doce": 12}
_IN_WORDS = re.compile(rf"\b({'|'.join(_NUMBER_WORDS)})(?= (?:mes|ano|dia))")
# Bloomberg writes whole years, then a letter for the months: C is 3, and 1F is 18.
_BLOOMBERG = re.compile(r"\b(chswp|chswc|clswib)(?=\w)([0-9]{0,2})([a-k]?)\b")
_BLOOMBERG_CURRENCIES = {"chswp": "CLP", "chswc": "UF", "clswib": "COP"}
_BANK_CODE = re.compile(r"f022spct(?:pr|in)(d|an)([0-9]+)(no|uf)")
_BANK_NAME = re.compile(r"spc(clp|clf|uf)([0-9]+)")


class SwapLabel(NamedTuple):
    years: float | None
    currency: str | None = None
    from_bank: bool = False
    """Whether it names a series of the Banco Central de Chile."""


def read_label(text: str) -> SwapLabel:
    key, own = label_key(text), words(text)
    if code := _BANK_CODE.match(key):
        return SwapLabel(
            int(code[2]) * (_DAY if code[1] == "d" else 1), "UF" if code[3] == "uf" else "CLP", True
        )
    if name := _BANK_NAME.fullmatch(key):
        count = int(name[2])
        return SwapLabel(count * (_DAY if count >= 90 else 1), "CLP" if name[1] == "clp" else "UF", True)
    if ticker := _BLOOMBERG.search(plain(text)):
        months = ord(ticker[3]) - ord("a") + 1 if ticker[3] else 0
        return SwapLabel(int(ticker[2] or 0) + months / 12, _BLOOMBERG_CURRENCIES[ticker[1]])
    spelt = _IN_WORDS.sub(lambda word: str(_NUMBER_WORDS[word[1]]), plain(text))
    years = tenor_in_header(re.sub(r"^(ibr|spc|ois)(?=[0-9])", r"\1 ", spelt))
    if years is None and (
        _OVERNIGHT_WORDS.intersection(own) or _OVERNIGHT_END.search(spelt) or "f022tpm" in key
    ):
        years = _DAY
    currency = currency_in_name(text) or (
        "COP" if "ibr" in own else "CLP" if _CHILEAN_RATES.intersection(own) else None
    )
    return SwapLabel(years, currency, "bcch" in own and years != _DAY)
