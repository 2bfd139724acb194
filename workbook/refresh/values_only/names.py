"""Replaces each computed name by its cells or its value, for charts plot names."""

from pyxll_udfs.cells.values import NOT_AVAILABLE
from workbook.formulas.calculation import as_stored
from workbook.formulas.interpreter import Context, Interpreter
from workbook.formulas.syntax import Constant, Reference
from workbook.refresh.values_only.missing import Missing
from workbook.xlsx.areas import Area, column_letters
from workbook.xlsx.book import Book
from workbook.xlsx.cells import number_text
from workbook.xlsx.package import MAIN, Element
from workbook.xlsx.values import BAD_REFERENCE, Unsupported, Value, as_text


def freeze_names(book: Book, missing: Missing, private: Missing) -> None:
    """Adds the names that are lost to `missing`. One that tells of a `private` sheet is removed."""
    root = book.package.xml(book.part)
    names = root.findall(f"{MAIN}definedNames/{MAIN}definedName")
    if not names or not book.sheets:
        return
    context = as_stored(book).context
    tabs = [tab.get("name") for tab in root.iterfind(f"{MAIN}sheets/*")]
    scopes = {name: tabs[int(scope)] for name in names if (scope := name.get("localSheetId"))}
    going = {name for name, scope in scopes.items() if scope.lower() in missing.sheets}
    telling = _telling(names, private, {name for name in going if scopes[name].lower() in private.sheets})
    lost = set()
    for name in names:
        text = _frozen(context, name, scopes.get(name, tabs[0]), missing)
        if name in telling and not (text.startswith("'") and not private.is_named_in(text)):
            going.add(name)
        elif missing.is_named_in(text):
            text = BAD_REFERENCE.code
        if text != (name.text or ""):
            name.text = text
            book.package.mark_edited(book.part)
            if text.startswith("#") and name not in going:
                lost.add(_key(name))
    staying = {_key(name) for name in names if name not in going}
    missing.names |= lost | ({_key(name) for name in going} - staying)
    book.package.remove_elements(book.part, f"{MAIN}definedNames/*", going.__contains__)
    book.package.remove_elements(book.part, f"{MAIN}definedNames", lambda holder: not len(holder))


def _key(name: Element) -> str:
    return name.get("name").lower()


def _telling(names: list[Element], private: Missing, own: set[Element]) -> set[Element]:
    """The names that read a private sheet, themselves or through others, and those that are its `own`."""
    found = set(own)
    while more := {name for name in names if name not in found and private.is_named_in(name.text or "")}:
        found |= more
        private.names |= set(map(_key, more))
    return found


def _frozen(context: Context, name: Element, scope: str, missing: Missing) -> str:
    text, sheets = name.text or "", context.book.sheets
    is_live = missing.is_needed_by(text)
    if name.get("name").startswith("_xlnm.") and not is_live and "(" not in text:
        return text  # print titles and the like, which may be unions
    try:
        tree = context.parse(text)
        if isinstance(tree, Reference | Constant) and not is_live:
            return text
        sheet = scope if scope in sheets else next(iter(sheets))
        return _literal(Interpreter(context, sheet, (1, 1)).evaluate(tree))
    except (Unsupported, RecursionError):
        return NOT_AVAILABLE.code


def _literal(value: Value) -> str:
    if isinstance(value, Area):
        sheet = value.sheet.replace("'", "''")
        first, last = column_letters(value.left), column_letters(value.right)
        return f"'{sheet}'!${first}${value.top}:${last}${value.bottom}"
    if isinstance(value, list):
        return "{" + ";".join(",".join(map(_literal, row)) for row in value) + "}"
    if isinstance(value, str) or value is None:
        return '"' + (value or "").replace('"', '""') + '"'
    return number_text(value) if isinstance(value, float) else as_text(value)
