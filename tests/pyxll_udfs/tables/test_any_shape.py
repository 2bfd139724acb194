"""One table in every shape, language and order, among distracting columns: the same answer, or a reason."""

import random
from datetime import date, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.errors import InputError
from pyxll_udfs import call

NAMES = ["TFIT08031127", "TFIT16280428", "TFIT16180930", "TFIT16300632", "TFIT16181034"]
DAYS = [date(2025, 3, 10) + timedelta(n) for n in (0, 1, 2, 3, 4, 7, 8)]
MONTHS = {"en": "March", "es": "marzo"}
HEADERS = {
    "en": {"date": "Date", "name": "Ticker", "yield": "Yield", "year": ["Year", "Month", "Day"]},
    "es": {"date": "Fecha", "name": "Nemotécnico", "yield": "TIR (%)", "year": ["Año", "Mes", "Día"]},
}
HARMLESS = {
    "en": {"Change %": 0.4, "Volume": 2e9, "Price": 93.0, "Duration": 4.2, "Trader": None},
    "es": {"Variación (pb)": 3.0, "Monto": 2e9, "Precio limpio": 93.0, "Duración": 4.2, "Operador": None},
}
RIVAL = {"en": "Yield (dealer)", "es": "Tasa (corredor)"}


def _long(quotes, words, extras, write, shuffle):
    header = [words["date"], words["name"], words["yield"], *extras]
    rows = [
        [write(day), name, write(value), *(f() for f in extras.values())]
        for (name, day), value in quotes.items()
    ]
    order = shuffle(range(len(header)))
    return [[row[j] for j in order] for row in (header, *shuffle(rows))]


def _wide(quotes, words, extras, write, shuffle):
    names = shuffle(NAMES)
    rows = [[write(day), *(write(quotes.get((name, day))) for name in names)] for day in shuffle(DAYS)]
    return [[words["date"], *names], *rows]


def _calendar(quotes, words, extras, write, shuffle):
    month = MONTHS["en" if words is HEADERS["en"] else "es"]
    rows = [
        [2025, month, day.day, *(write(quotes.get((name, day))) for name in NAMES)] for day in shuffle(DAYS)
    ]
    return [[*words["year"], *NAMES], *rows]


def _across(quotes, words, extras, write, shuffle):
    days = shuffle(DAYS)
    rows = [[name, *(write(quotes.get((name, day))) for day in days)] for name in shuffle(NAMES)]
    return [[words["name"], *map(write, days)], *rows]


def _blocks(quotes, words, extras, write, shuffle):
    fields, columns = shuffle([words["yield"], *extras]), []
    for name in shuffle(NAMES):
        days = [day for day in shuffle(DAYS) if (name, day) in quotes]
        columns.append([name, words["date"], *map(write, days)])
        for field in fields:
            columns.append(
                [None, field, *(extras[field]() if field in extras else write(quotes[name, d]) for d in days)]
            )
        columns.append([])
    return [[column[i] if i < len(column) else None for column in columns] for i in range(len(DAYS) + 2)]


@given(
    shape=st.sampled_from([_long, _long, _wide, _calendar, _across, _blocks, _blocks]),
    language=st.sampled_from(["en", "es"]),
    as_text=st.booleans(),
    with_rival=st.booleans(),
    titled=st.booleans(),
    seed=st.integers(0, 10**6),
)
def test_every_shape_gives_the_same_quotes_or_names_the_rival(
    shape, language, as_text, with_rival, titled, seed
):
    draw = random.Random(seed)
    quotes = {(n, d): round(draw.uniform(8, 12), 3) for n in NAMES for d in DAYS}
    for key in draw.sample(sorted(quotes), 4):
        del quotes[key]

    def write(value):
        if not as_text or value is None:
            return value
        if isinstance(value, date):
            return f"{value:%d/%m/%Y}" if language == "es" else f"{value:%m/%d/%Y}"
        return str(value).replace(".", "," if language == "es" else ".")

    def noise(size):
        return lambda: (
            draw.choice(["Ana", "Luis"]) if size is None else write(round(size * draw.uniform(0.9, 1.1), 2))
        )

    extras = {header: noise(size) for header, size in HARMLESS[language].items() if draw.random() < 0.6}
    extras |= {RIVAL[language]: noise(10.0)} if with_rival else {}
    rows = shape(quotes, HEADERS[language], extras, write, lambda items: draw.sample(list(items), len(items)))
    blank = [None] * (len(rows[0]) - 1)
    rows = (
        [["Deuda pública interna", *blank], [None, *blank], *rows, [None, *blank], ["Fuente: mesa", *blank]]
        if titled
        else rows
    )
    if with_rival and shape in (_long, _blocks):
        with pytest.raises(
            InputError, match=r"several columns could be the quotes.*\((dealer|corredor)\).*column="
        ):
            call("RD_QUOTES", rows)
        return
    result = call("RD_QUOTES", rows)
    read = {
        (name, day): value for name in NAMES for day, value in zip(result["date"], result[name], strict=True)
    }
    assert {key: value for key, value in read.items() if value != ""} == pytest.approx(
        {key: value / 100 for key, value in quotes.items()}, rel=1e-14
    )
