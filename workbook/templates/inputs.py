"""The input sheets that several templates share, filled with the samples."""

from pyxll_udfs.catalogue import find
from pyxll_udfs.cells.results import Rows
from pyxll_udfs.language import translate
from workbook.samples import read_sample
from workbook.templates import style
from workbook.templates.book import LONG_TABLE_ROWS, Book
from workbook.templates.panel import Input

MOST_BONDS = 200
MOST_POSITIONS = 12_000
UNITS = Input("units", None, "Blank: told from the size of the rates", choices=("percent", "decimal"))
LAST_DAY = "MAX(INDEX(Yields,0,1))"
LAST_RATE_DAY = "MAX(INDEX(Rates,0,1))"
SETTLE = Input("settle", None, "Blank: the last day in Yields", style.DATE)
HORIZON = Input("horizon", 20, "Observations: 20 is about a month")
SHORT_HISTORY = Input("short_history", "note", "With too few days: say so, or fail", choices=("note", "fail"))
_QUOTE_COLUMNS = 60
_OPTIONAL_TERMS = ("issue", "market", "max_weight", "yield", "currency", "amortizations", "source")


def _add_history(book: Book, name: str, title: str, columns: int) -> None:
    sample = book.layout.sample(name)
    cells = read_sample(sample.file)
    formats = dict.fromkeys(map(str, cells[0][1:]), style.BARE_RATE)
    book.input_sheet(
        name, title, cells, room=(LONG_TABLE_ROWS, columns), formats=formats, credit=sample.credit
    )


def add_bond_inputs(book: Book) -> None:
    _add_history(
        book, "Yields", "Yields: a date column, then one column per bond or tenor", _QUOTE_COLUMNS + 1
    )
    if sample := book.layout.samples.get("Bonds"):
        terms, credit = read_sample(sample.file), sample.credit
    else:
        terms = find("RD_BONDS").run(read_sample(book.layout.sample("Yields").file))
        credit = translate("Told from the names in Yields.")
    labels = ("name", "maturity", "coupon", "frequency", *_OPTIONAL_TERMS)
    records = [dict(zip(terms[0], row, strict=True)) for row in terms[1:]]
    bonds: Rows = [
        [*labels],
        *([None if (cell := own.get(label)) == "" else cell for label in labels] for own in records),
    ]
    book.input_sheet(
        "Bonds",
        "Bonds: the terms of the bonds in Yields",
        bonds,
        room=(MOST_BONDS + 1, len(bonds[0])),
        credit=credit,
        formats={"coupon": style.FINE_PERCENT, "issue": style.DATE, "max_weight": style.PERCENT},
        note="Needed only where a name does not tell the terms. A maturity is years or a date. "
        "A yield typed here replaces that of Yields in today's curve.",
    )


def add_rate_input(book: Book) -> None:
    _add_history(book, "Rates", "Rates: dates or running numbers, then a short rate", 10)


def add_macro_input(book: Book) -> None:
    _add_history(book, "Macro", "Macro: a date column, then the policy rate and other series", 10)


def add_swap_input(book: Book) -> None:
    _add_history(book, "Swaps", "Swaps: a date column, then the overnight rate and a column per tenor", 30)


def add_unit_input(book: Book) -> None:
    _add_history(book, "Units", "Units: a date column, then the UVR or the UF in pesos", 4)


def unit_values(day: str) -> list[Input]:
    """The options uvr and uf, looked up in Units. A position that needs a missing one says so."""
    lookup = '=IFERROR(VLOOKUP({0},Units,MATCH("*{1}*",INDEX(Units,1,0),0),FALSE),"")'
    return [
        Input(unit.lower(), lookup.format(day, unit), "In pesos on that day, from Units", style.BARE_UNIT)
        for unit in ("UVR", "UF")
    ]


def _add_positions(book: Book, title: str) -> None:
    rates = ("rate", "index_rate", "fixing", "yield", "margin")
    sample = book.layout.sample("Positions")
    book.input_sheet(
        "Positions",
        title,
        read_sample(sample.file),
        room=(MOST_POSITIONS + 1, 30),
        formats={"principal": style.MONEY, "face": style.MONEY, **dict.fromkeys(rates, style.BARE_RATE)},
        credit=sample.credit,
    )


def add_book_input(book: Book) -> None:
    _add_positions(book, "Positions: one row per bond (name and face) or CDT")


def add_position_inputs(book: Book) -> None:
    _add_positions(book, "Positions: one row per CDT")
    curve: Rows = [["name", "value"], ["model", "nelson-siegel"]]
    curve += [["level", 0.1], ["slope", -0.01], ["curvature", -0.004], ["lambda", 0.8]]
    book.input_sheet(
        "Curve",
        "Curve: another curve to which margins can be added",
        curve,
        room=(60, 2),
        credit=translate("An invented curve, in decimals."),
        note="Type over it, or paste the values of an RD_CURVE_FIT table in its place, header included.",
    )


def add_liability_input(book: Book) -> None:
    book.input_sheet(
        "Liabilities",
        "Liabilities: when each payment is due (years or a date), and its amount",
        read_sample("liabilities.csv"),
        room=(2_000, 5),
        formats={"amount": style.MONEY},
        credit=translate("An invented schedule, in no particular currency."),
    )
