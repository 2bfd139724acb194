"""The line above a template's table that says where its data came from, in the workbook's language."""

from pyxll_udfs.language import speaking, translate
from workbook.xlsx.book import Book

_NAME = "*"  # stands for the file's name, which is not to be translated
_LOADED = f"Loaded from {_NAME}."
_SAMPLE = "Sample: "
_INVENTED = ("An invented curve, in decimals.", "An invented schedule, in no particular currency.")


def worded_for(book: Book, text: str) -> str:
    with speaking(book.language):
        return translate(text)


def _starts_like(book: Book, text: str, *lines: str) -> bool:
    spellings = [*lines, *(worded_for(book, line) for line in lines)]
    return text.startswith(tuple(line.partition(_NAME)[0] for line in spellings))


def credits_a_sample(book: Book, text: str) -> bool:
    return _starts_like(book, text, _SAMPLE)


def is_credit(book: Book, text: str) -> bool:
    return _starts_like(book, text, _SAMPLE, _LOADED, *_INVENTED)


def file_credit(book: Book, file_name: str) -> str:
    return worded_for(book, _LOADED).replace(_NAME, file_name)
