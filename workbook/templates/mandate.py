"""The mandate of a portfolio sheet in a workbook that holds a book."""

from dataclasses import replace

from workbook.templates import style
from workbook.templates.book import Book
from workbook.templates.book_pages import NEEDS_POSITIONS, NEEDS_QUOTES, shared
from workbook.templates.page import Page
from workbook.templates.panel import Input
from workbook.templates.sources import holds_sample
from workbook.templates.wording import quoted, sentence

LIMITS = ("duration", "max_weight", "max_turnover")
NEEDS_BONDS = "needs bonds' quotes"
_LONGEST_TENOR = len("COP 360D")
REMARKS = {
    NEEDS_POSITIONS: "These weights do not start from a book: put yours in Positions.",
    NEEDS_QUOTES: "These weights are on the sample's quotes, and do not start from your book.",
    NEEDS_BONDS: "Yields is by tenor, so these weights cannot start from your book.",
}


def in_force(book: Book, field: Input, typed: str, of_sample: float, otherwise: str = '""') -> Input:
    """What is typed. The sample's figure may be out of another book's reach, so it serves only the sample."""
    samples = ",".join(holds_sample(sheet, book.market) for sheet in ("Positions", "Yields"))
    value = f'=IF({typed}<>"",{typed},IF(AND({samples}),{of_sample:.10g},{otherwise}))'
    return replace(field, value=value, hint="In force", is_typed=False)


def show_in_force(page: Page, *labels: str) -> None:
    """A blank input may take the sample's figure, which the reader must see."""
    cells = {label: page.cell(label) for label in labels}
    given = "&".join(f'IF({cell}="","","; {label}="&{cell})' for label, cell in cells.items())
    page.note(f'IF({given}="","",{sentence("In force: {0}", f"MID({given},3,200)")})', rows=1)


def add_mandate(book: Book, page: Page) -> list[Input]:
    """Writes the mandate on the first sheet to ask, and gives it as options to each."""
    if book.mandate_held_up:
        return shared(book, *LIMITS, "cost_bp", "currency")
    usual = book.market.mandate
    fields = (
        Input("duration", None, "Years. Blank: the sample's, or today's", style.TWO_PLACES),
        Input("max_weight", None, "Blank: the sample's cap, or none", "0%"),
        Input("max_turnover", None, "Bought plus sold. Blank: the sample's, or none", "0%"),
    )
    cells = [page.input(field) for field in fields]
    is_short = f"LEN(INDEX(Yields,1,2))<={_LONGEST_TENOR}"
    by_tenor = f"AND(COUNTA(INDEX(Bonds,0,1))<2,{is_short},ISNUMBER(INDEX(Yields,2,2)))"
    lacking = f'IF({book.held_up}<>"",{book.held_up},IF({by_tenor},{quoted(NEEDS_BONDS)},""))'
    ready = book.mandate_held_up = page.working("Data lacking", lacking)
    otherwise = {"duration": f'IF({ready}="","holdings","")'}
    return [
        *(
            in_force(book, field, cell, usual[field.label], otherwise.get(field.label, '""'))
            for field, cell in zip(fields, cells, strict=True)
        ),
        Input("cost_bp", 5, "Of the value bought or sold"),
        Input("currency", None, "If Yields has two", choices=("COP", "UVR", "CLP", "UF")),
    ]
