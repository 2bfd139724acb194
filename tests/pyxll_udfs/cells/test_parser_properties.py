"""The parsers against values that Python's own formatting wrote, and against any text at all."""

from contextlib import suppress
from datetime import date, datetime
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.errors import InputError
from pyxll_udfs.cells.dates import read_dates
from pyxll_udfs.cells.numbers import looks_like_number, read_numbers
from pyxll_udfs.cells.tenors import tenor_in_header, tenor_years
from pyxll_udfs.cells.values import BadCellError, is_missing
from tests.pyxll_udfs.readers import one, options_of

AMOUNTS = st.builds(
    lambda n, places: Decimal(n).scaleb(-places), st.integers(-(10**12), 10**12), st.integers(0, 5)
)
SMALL = st.builds(lambda n, places: Decimal(n).scaleb(-places), st.integers(-9999, 9999), st.integers(1, 4))
MARKS = st.sampled_from([".,", ",.", ", ", ".'", ",\xa0"])  # the decimal mark, then that of thousands
PADDING = st.sampled_from(["", " ", "\t", "\xa0", "\u200b"])
DAYS = st.lists(st.dates(date(1969, 1, 1), date(2068, 12, 31)), min_size=1, max_size=5)
MESES = ["enero", "febrero", "marzo", "abril", "mayo", "junio", "julio", "agosto", "septiembre", "octubre",
         "noviembre", "diciembre"]  # fmt: skip
DIAS = ["lunes", "martes", "miércoles", "jueves", "viernes", "sábado", "domingo"]
PIECES = [*"0123456789.,-+/%$ e():=;\n²٣", "12", "2024", "mar", "bp", "años", "Y", "lambda", "dates", "e999"]
ANY_TEXT = st.text(max_size=12) | st.lists(st.sampled_from(PIECES), max_size=8).map("".join)


def written(number, marks, grouped=True):
    return format(number, ",f" if grouped else "f").translate(str.maketrans(".,", marks))


@given(
    st.lists(AMOUNTS, min_size=1, max_size=4),
    MARKS,
    st.booleans(),
    st.sampled_from(["", "$", "COP "]),
    PADDING,
)
def test_amounts_are_read_exactly_or_the_mark_is_asked_for(amounts, marks, grouped, currency, pad):
    cells = [f"{pad}{currency}{written(amount, marks, grouped)}{pad}" for amount in amounts]
    expected = list(map(float, amounts))
    assert read_numbers(cells, large=True, mark=marks[0]).values.tolist() == expected
    try:
        assert read_numbers(cells, large=True).values.tolist() == expected
    except BadCellError as bad:
        assert "decimal=point or decimal=comma" in bad.problem


@given(SMALL, MARKS, st.sampled_from([("", 0), ("%", 2), (" %", 2), (" bp", 4), ("PB", 4)]))
def test_a_rate_needs_no_option_and_its_unit_is_exact(rate, marks, unit):
    values, exact = read_numbers([written(rate, marks) + unit[0]])
    assert (values[0], exact[0]) == (float(rate.scaleb(-unit[1])), bool(unit[0]))


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_any_float_survives_as_text(number):
    assert read_numbers([repr(number)]).values[0] == number


@pytest.mark.parametrize(
    "spell",
    [
        date.isoformat,
        lambda d: datetime(d.year, d.month, d.day, 23, 59),
        lambda d: (d - date(1899, 12, 30)).days + 0.75,
        lambda d: float(f"{d:%Y%m%d}"),
        lambda d: f"{d:%Y/%m/%d} 3:10 p. m.",
        lambda d: f"{d:%d-%b-%y}".upper(),
        lambda d: f"{d:%A, %B %d, %Y}",
        lambda d: f"{DIAS[d.weekday()]}, {d.day} de {MESES[d.month - 1]} de {d.year}",
        lambda d: f"{d.day:02}.{MESES[d.month - 1][:3].title()}.{d.year}",
    ],
)
@given(DAYS)
def test_a_plain_date_needs_no_option(spell, days):
    assert read_dates(list(map(spell, days))).tolist() == days


@given(DAYS, st.sampled_from(["dmy", "mdy"]), st.sampled_from("/-."), st.sampled_from("yY"))
def test_day_and_month_are_right_or_asked_for(days, order, mark, year):
    cells = [day.strftime(mark.join(f"%{part}" for part in order[:2] + year)) for day in days]
    assert read_dates(cells, order=order).tolist() == days
    if any(day.day > 12 for day in days) or all(day.day == day.month for day in days):
        assert read_dates(cells).tolist() == days
    else:
        with pytest.raises(BadCellError, match="dates=dmy or dates=mdy"):
            read_dates(cells)


@given(DAYS)
def test_serial_numbers_of_the_1904_system(days):
    assert read_dates([float((day - date(1904, 1, 1)).days) for day in days], date1904=True).tolist() == days


UNITS = {"D": 365, "días": 365, "W": 365 / 7, "semanas": 365 / 7, "Mo": 12, "meses": 12, "Yr": 1, "AÑOS": 1}


@given(
    st.integers(1, 2000), st.sampled_from(".,"), st.sampled_from(list(UNITS)), st.sampled_from(["", " ", "-"])
)
def test_a_tenor_is_its_count_over_the_units_in_a_year(tenths, mark, unit, gap):
    text, years = f"{tenths / 10:g}{gap}{unit}".replace(".", mark), tenths / 10 / UNITS[unit]
    assert one(text).years() == pytest.approx(years)
    assert tenor_in_header(f"Tasa a {text} (%)") == pytest.approx(years)


@given(st.integers(1000, 20_000), st.sampled_from(".,"))
def test_days_with_a_thousands_separator(days, mark):
    assert tenor_years(f"{days:,} días".replace(",", mark)) == pytest.approx(days / 365)


VALUES = {
    "lambda": ["0,996", "0.5"],
    "settle": ["2024-07-19", "19 de julio de 2024"],
    "knots": ["1, 2, 5", "2Y"],
}


@given(
    st.fixed_dictionaries({}, optional={name: st.sampled_from(each) for name, each in VALUES.items()}),
    st.sampled_from([";", " ; ", ", ", ",", " ", "\n"]),
    st.sampled_from(["=", " = "]),
    st.sampled_from([str.lower, str.upper, str.title]),
)
def test_options_as_text_or_as_a_range_are_those_typed(typed, separator, equals, case):
    text = separator.join(f"{case(name)}{equals}{value}" for name, value in typed.items())
    for form in (text, [["option", "value"], *([case(name), value] for name, value in typed.items())]):
        options = options_of(form)
        assert {name: options[name].text() for name in VALUES if name in options} == typed


@pytest.mark.english_data  # a text with private-use characters is left untranslated
@given(ANY_TEXT)
def test_any_text_is_a_value_or_a_complaint(text):
    with suppress(BadCellError):
        assert np.isfinite(read_numbers([text]).values[0]) == looks_like_number(text) != is_missing(text)
    with suppress(BadCellError):
        assert np.isnat(read_dates([text])[0]) == is_missing(text)
    with suppress(InputError):
        assert 0 <= one(text).years() <= 200
    with suppress(InputError):
        assert isinstance(one(text).integer(), int)
    with suppress(InputError):
        assert "lambda" not in options_of(text) or "=" in text
