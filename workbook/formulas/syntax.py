"""Formula text, as a file stores it, to a tree."""

import re
from dataclasses import dataclass

from pyxll_udfs.cells.values import ERROR_CODES, CellError
from workbook.xlsx.areas import MAX_COLUMN, MAX_ROW, column_number
from workbook.xlsx.values import Array, Scalar, Unsupported

Edge = tuple[int, bool]
"""A row or column number, and whether it stays put when the formula is copied."""


@dataclass(slots=True)
class Constant:
    value: Scalar | Array


@dataclass(slots=True)
class Reference:
    sheet: str | None
    top: Edge
    left: Edge
    bottom: Edge
    right: Edge


@dataclass(slots=True)
class Name:
    sheet: str | None
    name: str


@dataclass(slots=True)
class TableReference:
    table: str
    selector: str


@dataclass(slots=True)
class Operation:
    symbol: str
    left: "Node"
    right: "Node"


@dataclass(slots=True)
class Call:
    name: str
    arguments: list["Node"]


Node = Constant | Reference | Name | TableReference | Operation | Call

OMITTED = Constant(None)

APPLY = "("
"""The name of the call that runs a LAMBDA where it stands."""

# Excel's rule: a word is a reference if it lies within A1:XFD1048576, and else a name, as F0 and YTM1 are.
COLUMN = r"\$?(?i:[A-Z]{1,2}|[A-W][A-Z]{2}|X[A-E][A-Z]|XF[A-D])(?![A-Za-z])"
ROW = (
    r"\$?0*(?:[1-9][0-9]{0,5}|10[0-3][0-9]{4}|104[0-7][0-9]{3}|1048[0-4][0-9]{2}|10485[0-6][0-9]|104857[0-6])"
    r"(?![0-9])"
)
_WORD = r"(?:[^\W\d]|\\)[\w.\\?]*"
_TOKEN = re.compile(
    rf"""\s*(?:
      (?P<text>"(?:[^"]|"")*")
    | (?P<prefix>(?:'(?:[^']|'')+'|\[\d+\][\w.]*|[\w.]+)!)
    | (?P<range>{COLUMN}{ROW}(?::{COLUMN}{ROW})?|{COLUMN}:{COLUMN}|{ROW}:{ROW})(?![\w.(\[!\\?])
    | (?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)
    | (?P<call>{_WORD})\(
    | (?P<table>(?:{_WORD})?\[(?:'.|[^\[\]']|\[(?:'.|[^\[\]'])*\])*\])
    | (?P<word>{_WORD})
    | (?P<error>{"|".join(map(re.escape, sorted(ERROR_CODES)))})
    | (?P<symbol><>|<=|>=|\S)
    )""",
    re.VERBOSE,
)
_CORNER = re.compile(r"(?:(\$?)([A-Za-z]+))?(?:(\$?)(\d+))?")
_RELATIVE_ROW = re.compile(r"(?<![$\d])\d+")
_STORAGE_PREFIX = re.compile(r"^(?:_XLFN\.|_XLWS\.|_XLL\.|_XLUDF\.)+")
_BINDING = {
    **dict.fromkeys(["=", "<>", "<", "<=", ">", ">="], 1),
    **{"&": 2, "+": 3, "-": 3, "*": 4, "/": 4, "^": 5, "%": 6, ":": 8, "#": 9},
}
_SIGN_BINDING = 7  # above ^, for in Excel -2^2 is 4
_THIS_WORKBOOK = "[0]"


def is_ours(function: str) -> bool:
    return function.startswith("RD_")


def words(text: str) -> list[str]:
    """The names and, with their bracket, the functions of a formula, even of one that cannot be parsed."""
    return [
        _STORAGE_PREFIX.sub("", match["call"].upper()) + "(" if match["call"] else match["word"]
        for match in _TOKEN.finditer(text)
        if match["call"] or match["word"]
    ]


def row_template(text: str) -> tuple[str, list[int]]:
    """A formula as a format string with a field for each relative row, and those rows."""
    rows: list[int] = []

    def field(match: re.Match[str]) -> str:
        rows.append(int(match[0]))
        return "{}"

    def piece(token: re.Match[str]) -> str:
        if token["range"]:
            return _RELATIVE_ROW.sub(field, token[0])
        return token[0].replace("{", "{{").replace("}", "}}")

    return _TOKEN.sub(piece, text), rows


def parse(text: str) -> Node:
    parser = _Parser(text.removeprefix("="))
    tree = parser.expression()
    parser.expect("")
    return tree


class _Parser:
    def __init__(self, text: str) -> None:
        tokens = [(str(match.lastgroup), match[match.lastindex or 0]) for match in _TOKEN.finditer(text)]
        self._tokens = [("symbol", ""), *reversed(tokens)]

    def _accept(self, symbol: str) -> bool:
        found = self._tokens[-1] == ("symbol", symbol)
        if found:
            self._tokens.pop()
        return found

    def expect(self, symbol: str) -> None:
        if not self._accept(symbol):
            raise _unexpected(self._tokens[-1][1])

    def expression(self, binding: int = 0) -> Node:
        tree = self._operand()
        while _BINDING.get(symbol := self._tokens[-1][1], 0) > binding:
            self._tokens.pop()
            if symbol == "%":
                tree = Operation("/", tree, Constant(100.0))
            elif symbol == "#":
                tree = Call("ANCHORARRAY", [tree])
            else:
                tree = Operation(symbol, tree, self.expression(_BINDING[symbol]))
        return tree

    def _operand(self) -> Node:
        kind, text = self._tokens.pop()
        sheet = None
        if kind == "prefix":
            sheet = text[1:-2].replace("''", "'") if text[0] == "'" else text[:-1]
            sheet = sheet.removeprefix(_THIS_WORKBOOK) or None
            kind, text = self._tokens.pop()
        match kind:
            case "range":
                return _reference(sheet, text)
            case "number":
                return Constant(float(text))
            case "call":
                name = _STORAGE_PREFIX.sub("", text.upper())
                call = Call(f"{sheet}!{name}" if sheet and not is_ours(name) else name, self._arguments())
                while self._accept("("):
                    call = Call(APPLY, [call, *self._arguments()])
                return call
            case "text":
                return Constant(text[1:-1].replace('""', '"'))
            case "error":
                return Constant(CellError(text))
            case "table" if sheet is None:
                table, _, selector = text[:-1].partition("[")
                return TableReference(table, selector)
            case "word":
                truth = {"TRUE": True, "FALSE": False}.get(text.upper())
                return Name(sheet, text) if truth is None else Constant(truth)
        return self._after_symbol(text)

    def _after_symbol(self, symbol: str) -> Node:
        match symbol:
            case "+":
                return self.expression(_SIGN_BINDING)
            case "-":
                return Operation("-", Constant(0.0), self.expression(_SIGN_BINDING))
            case "@":
                return Call("SINGLE", [self.expression(_SIGN_BINDING)])
            case "(":
                tree = self.expression()
                self.expect(")")
                return tree
            case "{":
                return Constant(self._array())
        raise _unexpected(symbol)

    def _arguments(self) -> list[Node]:
        arguments: list[Node] = []
        while not self._accept(")"):
            if arguments:
                self.expect(",")
            arguments.append(OMITTED if self._tokens[-1][1] in (",", ")") else self.expression())
        return arguments

    def _array(self) -> Array:
        rows: Array = [[]]
        while True:
            negative = self._accept("-")
            item = self._operand()
            if not isinstance(item, Constant) or isinstance(item.value, list):
                raise _unexpected("{")
            rows[-1].append(-item.value if negative and isinstance(item.value, float) else item.value)
            if self._accept(";"):
                rows.append([])
            elif not self._accept(","):
                break
        self.expect("}")
        if len(set(map(len, rows))) > 1:
            raise _unexpected("{")
        return rows


def _unexpected(text: str) -> Unsupported:
    return Unsupported(f"its syntax is not supported, at '{text}'" if text else "it ends too soon")


def _reference(sheet: str | None, text: str) -> Node:
    first, _, last = text.partition(":")
    top, left = _corner(first, 1, 1)
    bottom, right = _corner(last, MAX_ROW, MAX_COLUMN) if last else (top, left)
    return Reference(sheet, top, left, bottom, right)


def _corner(text: str, default_row: int, default_column: int) -> tuple[Edge, Edge]:
    column_fixed, letters, row_fixed, digits = _CORNER.findall(text)[0]
    return (
        (int(digits), bool(row_fixed)) if digits else (default_row, True),
        (column_number(letters), bool(column_fixed)) if letters else (default_column, True),
    )
