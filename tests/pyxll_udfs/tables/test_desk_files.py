"""One market, saved as desks and vendors would save it. Each file gives the clean table's answer."""

from datetime import date

import pytest

from engine.errors import InputError
from pyxll_udfs import call
from workbook.readers.text import read_text

DAYS = [date(2024, 7, day) for day in (15, 16, 17, 18, 19)]
BONDS = {
    "TFIT08261125": (6.25, date(2025, 11, 26), 8.703),
    "TFIT15260826": (7.5, date(2026, 8, 26), 9.021),
    "TFIT16280428": (6.0, date(2028, 4, 28), 9.727),
    "TFIT16180930": (7.75, date(2030, 9, 18), 10.196),
    "TFIT16300632": (7.0, date(2032, 6, 30), 10.538),
    "TFIT16181034": (7.25, date(2034, 10, 18), 10.825),
}
TENORS = {90: 9.1, 180: 9.0, 365: 8.9, 730: 9.2, 1825: 10.1, 3650: 10.9}


def y(name, day, shift=0.0):
    return round(BONDS[name][2] + 0.013 * day.day * (1 + len(name) % 3) - 0.2 + shift, 3)


def price(name, day):
    return round(call("RD_BOND_PRICE", day, name, None, f"{y(name, day)}%").value, 7)


def bloomberg(name):
    coupon, maturity, _ = BONDS[name]
    return f"COLTES {coupon:g} {maturity:%m/%d/%y} Govt"


def comma(number):
    return str(number).replace(".", ",")


def lines(*rows, separator=","):
    return "\n".join(row if isinstance(row, str) else separator.join(map(str, row)) for row in rows)


EACH = [(name, day) for day in DAYS for name in BONDS]
LAST = DAYS[-1]
CLEAN = lines(["date", *BONDS], *([day, *(y(name, day) for name in BONDS)] for day in DAYS))

HISTORIES = {
    "an exchange's bulletin": lines(
        "Boletín diario de deuda pública;;;;;;;",
        "Fecha;Mnemotécnico;Tasa apertura;Tasa mínima;Tasa máxima;Tasa cierre;Variación (pb);Monto",
        *(
            [
                f"{d:%d/%m/%Y}",
                n,
                *(comma(y(n, d, s)) for s in (0.02, -0.05, 0.06, 0)),
                d.day - 17,
                "1.250.000",
            ]
            for n, d in EACH
        ),
        "Fuente: sistema de negociación",
        separator=";",
    ),
    "trades of unequal size": lines(
        "Folio,Fecha de negociación,Hora,Especie,Compra/Venta,Tasa,Cantidad,Mercado",
        *(
            [
                1000 + 2 * i + k,
                d,
                f"1{k}:3{i % 10}:00",
                n,
                "CV"[(i + k * (i % 2)) % 2],
                y(n, d, s),
                size,
                "SEN",
            ]
            for i, (n, d) in enumerate(EACH)
            for k, (s, size) in enumerate([(0.03, 1e9), (-0.01, 3e9)])
        ),
    ),
    "sorted by bond, with the maturity first": lines(
        "Vencimiento,Cupón,Título,Fecha,Rendimiento E.A.,Precio",
        *([BONDS[n][1], BONDS[n][0], n, d, f"{y(n, d)}%", price(n, d)] for n, d in sorted(EACH)),
    ),
    "own names, with terms in each row": lines(
        "Date,Bond,Maturity,Coupon,Frequency,Market,Yield",
        *([d, f"TES {BONDS[n][1].year}", BONDS[n][1], BONDS[n][0], 1, "tes", y(n, d)] for n, d in EACH),
    ),
    "an ISIN beside the ticker": lines(
        "fecha,isin,nemo,tir,duracion",
        *([f"{d:%Y%m%d}", f"COL17CT0{n[-4:]}", n, y(n, d), n[-1]] for n, d in EACH),
    ),
    "dates across the top": lines(
        ["Título", "Cupón", *(f"{day:%d-%b-%y}" for day in DAYS)],
        *([name, BONDS[name][0], *(y(name, day) for day in DAYS)] for name in BONDS),
    ),
    "two header rows, names above": lines(
        ["Fecha", *(cell for name in BONDS for cell in (name, ""))],
        ["", *["Tasa", "Precio"] * len(BONDS)],
        *([day, *(cell for n in BONDS for cell in (y(n, day), price(n, day)))] for day in DAYS),
    ),
    "Bloomberg's table, one column of dates": lines(
        f"Start Date,{DAYS[0]:%m/%d/%Y}",
        f"End Date,{LAST:%m/%d/%Y}",
        "",
        ["", *map(bloomberg, BONDS)],
        ["", *["Mid Yield"] * len(BONDS)],
        ["Dates", *["YLD_YTM_MID"] * len(BONDS)],
        *([f"{day:%m/%d/%Y}", *(y(name, day) for name in BONDS)] for day in DAYS),
    ),
    "blocks with no field row": lines(
        [cell for name in BONDS for cell in (bloomberg(name), "", "")],
        *([cell for name in BONDS for cell in (day, y(name, day), "")] for day in DAYS[::-1]),
    ),
    "blocks with their dates on the right": lines(
        [cell for name in BONDS for cell in (name, "Fecha", "")],
        *(
            [c for k, n in enumerate(BONDS) for d in [DAYS[(i + k) % 5]] for c in (y(n, d), d, "")]
            for i in range(5)
        ),
    ),
    "blocks under a security line": lines(
        [cell for name in BONDS for cell in ("Security", bloomberg(name), "", "")],
        [cell for _ in BONDS for cell in ("Period", "D", "", "")],
        "",
        [cell for _ in BONDS for cell in ("Date", "PX_LAST", "YLD_YTM_MID", "")],
        *([cell for n in BONDS for cell in (day, price(n, day), y(n, day), "")] for day in DAYS),
    ),
    "a year, a month and a day": lines(
        ["Año", "Mes", "Día", *BONDS],
        *([2024, "julio", day.day, *(y(name, day) for name in BONDS)] for day in DAYS),
    ),
    "headers with a unit, and the policy rate beside": lines(
        ["Fecha", *(f"{name} (%)" for name in BONDS), "Tasa BanRep"],
        *([day, *(y(name, day) for name in BONDS), 11.25] for day in DAYS),
    ),
    "a pivot table's copy": lines(
        "Promedio de TIR,Etiquetas de columna",
        ["Etiquetas de fila", *BONDS, "Total general"],
        *([day, *(y(name, day) for name in BONDS), 9.9] for day in DAYS),
        ["Total general", *(9.5 for _ in BONDS), 9.9],
    ),
    "the date only on each day's first row": lines(
        "Fecha,Nemo,TIR", *([d if n == next(iter(BONDS)) else "", n, y(n, d)] for n, d in EACH)
    ),
    "timestamps, and names in lower case": lines(
        "timestamp,symbol,value", *([f"{d} 15:30:00", n.lower(), y(n, d) / 100] for n, d in EACH)
    ),
}

DAYS_FILES = {
    "a price vendor's page": lines(
        "Nemotécnico;Fecha emisión;Fecha vencimiento;Días al vencimiento;Tasa facial;Precio "
        "limpio;Tasa de valoración;Fecha",
        *(
            [
                n,
                "15/01/2015",
                f"{m:%d/%m/%Y}",
                (m - LAST).days,
                comma(c),
                comma(price(n, LAST)),
                comma(y(n, LAST)),
                "19/07/2024",
            ]
            for n, (c, m, _) in BONDS.items()
        ),
        separator=";",
    ),
    "a screen of bids and offers": lines(
        "Security,Bid Yield,Ask Yield,Mid Yield,Chg,Date",
        *([bloomberg(n), y(n, LAST, 0.02), y(n, LAST, -0.02), y(n, LAST), -0.01, LAST] for n in BONDS),
    ),
    "tickers and rates under a dated title": lines(
        "Cierre TES del 19 de julio de 2024,", "Referencia,Tasa", *([n, y(n, LAST)] for n in BONDS)
    ),
    "the maturity beside the years left": lines(
        "Fecha,Nemo,Vencimiento,Plazo,TIR",
        *([LAST, n, m, round((m - LAST).days / 365, 1), y(n, LAST)] for n, (_, m, _) in BONDS.items()),
    ),
}


def table(text):
    return read_text(text.encode())


def parameters(result):
    return [result[name] for name in ("level", "slope", "curvature", "lambda", "n")]


@pytest.mark.parametrize("name", HISTORIES)
def test_a_history(name):
    expected, found = (call("RD_CURVE_HISTORY", table(text)) for text in (CLEAN, HISTORIES[name]))
    assert found["date"] == DAYS
    assert parameters(found) == [pytest.approx(column, abs=1e-6) for column in parameters(expected)]


@pytest.mark.parametrize("text", (HISTORIES | DAYS_FILES).values(), ids=list(HISTORIES | DAYS_FILES))
def test_the_last_days_curve(text):
    expected = call(
        "RD_CURVE_FIT", [["name", "yield"], *([n, y(n, LAST)] for n in BONDS)], None, {"settle": LAST}
    )
    needs_date = "Cierre TES" in text
    found = call("RD_CURVE_FIT", table(text), None, {"settle": LAST} if needs_date else None)
    assert parameters(found) == pytest.approx(parameters(expected), abs=1e-5)


def zero(days, day):
    return round(TENORS[days] + day.day / 100, 2)


BY_TENOR = {
    "days in a list": lines("Fecha,Plazo (días),Tasa", *([d, n, zero(n, d)] for d in DAYS for n in TENORS)),
    "bare days in a list": lines("Fecha,Plazo,Tasa", *([d, n, zero(n, d)] for d in DAYS for n in TENORS)),
    "a statistical portal's series": lines(
        "TIME_PERIOD,SERIES_NAME,OBS_VALUE,UNIT",
        *([d, f"Tasa cero cupón a {n} días", zero(n, d), "Porcentaje"] for n in TENORS for d in DAYS),
    ),
    "discount factors in a list": lines(
        "date,tenor,discount factor",
        *([d, f"{n}D", (1 + zero(n, d) / 100) ** (-n / 365)] for d in DAYS for n in TENORS),
    ),
    "tenors down, dates across": lines(
        ["Plazo", *DAYS], *([f"{n}D", *(zero(n, d) for d in DAYS)] for n in TENORS)
    ),
}


@pytest.mark.parametrize("name", BY_TENOR)
def test_a_history_by_tenor(name):
    clean = [["date", *(f"{n}D" for n in TENORS)], *([d, *(zero(n, d) for n in TENORS)] for d in DAYS)]
    for function in ("RD_CURVE_HISTORY", "RD_CURVE_FIT"):
        expected, found = call(function, clean), call(function, table(BY_TENOR[name]))
        assert parameters(found) == [pytest.approx(column, abs=1e-6) for column in parameters(expected)]


@pytest.mark.parametrize(
    ("text", "message", "option"),
    [
        (
            lines(
                "Fecha,Nemo,Punta,TIR",
                *([d, n, p, y(n, d, s)] for n, d in EACH for p, s in (("Mid", 0), ("Ask", -1))),
            ),
            r"told apart by 'Punta' \(Mid, Ask\)",
            "where=Punta:Mid",
        ),
        (
            lines(
                "Fecha,Nemo,TIR",
                *([d, n, y(n, d)] for n, d in EACH),
                *([d, "TUVT10180429", 4.1] for d in DAYS),
            ),
            "COP and UVR",
            "currency=COP",
        ),
        (
            lines("Fecha,Nemo,Tasa compra,Tasa venta", *([d, n, y(n, d), y(n, d, -0.1)] for n, d in EACH)),
            r"Tasa compra, Tasa venta.*column=",
            "column=compra",
        ),
        (
            lines(
                "Fecha,Nemo,Campo,Valor",
                *([d, n, c, f(n, d)] for n, d in EACH for c, f in (("YLD", y), ("PX", price))),
            ),
            "told apart by 'Campo'",
            "where=Campo:YLD",
        ),
    ],
)
@pytest.mark.parametrize("function", ["RD_CURVE_HISTORY", "RD_CURVE_FIT"])
def test_an_ambiguous_list_names_the_option_that_settles_it(function, text, message, option):
    blanks = [None] * (1 + (function == "RD_CURVE_HISTORY"))
    with pytest.raises(InputError, match=message):
        call(function, table(text))
    assert parameters(call(function, table(text), *blanks, option)) == parameters(
        call(function, table(CLEAN))
    )


def test_two_curves_in_one_list_are_not_averaged():
    rows = [["Fecha", "Curva", "Plazo", "Tasa"]]
    rows += [
        [d, c, f"{n}D", zero(n, d) - s] for d in DAYS for n in TENORS for c, s in (("CEC", 0), ("CECUVR", 5))
    ]
    for function in ("RD_CURVE_HISTORY", "RD_CURVE_FIT"):
        with pytest.raises(InputError, match="where=Curva:CEC"):
            call(function, rows)


def test_a_table_of_years_by_months_is_one_series():
    months = ["Ene", "Feb", "Mar", "Abr", "May", "Jun", "Jul", "Ago", "Sep", "Oct", "Nov", "Dic"]
    rows = [
        ["Año", *months, "Promedio"],
        [2023, *range(101, 113), 106.5],
        [2024, 113, 114, *[None] * 10, 113.5],
    ]
    result = call("RD_SERIES", rows, "units=none")
    assert (result["value"], result["date"][-1]) == (list(range(101, 115)), date(2024, 2, 1))


@pytest.mark.parametrize(
    ("rule", "expected"), [("weighted", 0.0525), ("mean", 0.16 / 3), ("median", 0.05), ("last", 0.05)]
)
def test_a_days_trades_are_combined_by_the_stated_rule(rule, expected):
    rows = [["Fecha", "Nemo", "TIR", "Monto"], *([LAST, "BTP0470930", *t] for t in ((6, 1), (5, 1), (5, 2)))]
    assert call("RD_QUOTES", rows, {"trades": rule})["BTP0470930"] == [pytest.approx(expected)]
