"""IronCalc as a library of built-in functions, called one at a time on final values.

It never holds the workbook's formulas. Its model has a copy of each column that a call has read, a sheet
for computed arrays, and last a sheet for the call itself.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import ironcalc

from pyxll_udfs.cells.values import ERROR_CODES, CellError
from workbook.formulas.store import Store
from workbook.xlsx.areas import Area, Position, address
from workbook.xlsx.values import BAD_VALUE, Array, Scalar, Unsupported, Value, finite

_BLANK_MARK = "\ue000"
_CALLS_REMEMBERED = 5_000  # IronCalc keeps every formula that a sheet has held


class Library:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._start_model()

    def _start_model(self) -> None:
        self._model = ironcalc.create("library", "en", "UTC", "en")
        self._model.rename_sheet(0, "blank")
        self._sheets = {name: index for index, name in enumerate(self._store.values, 1)}
        self._arrays, self._calls = len(self._sheets) + 1, len(self._sheets) + 2
        for index in range(1, self._calls + 1):
            self._model.add_sheet(f"sheet_{index}")
        self._results: dict[str, Scalar] = {}
        self._count = 0
        self._copied: set[tuple[str, int]] = set()
        self._changed: dict[tuple[str, int], list[int]] = defaultdict(list)
        self._next_column = 1

    def note_changes(self, sheet: str, places: Iterable[Position]) -> None:
        for row, column in places:
            if (sheet, column) in self._copied:
                self._changed[sheet, column].append(row)

    def mark(self) -> int:
        """How much of the space for arrays is in use. `release` frees what is added after this."""
        return self._next_column

    def release(self, mark: int) -> None:
        self._next_column = mark

    def argument(self, value: Value) -> str:
        """Formula text that stands for a value."""
        if isinstance(value, float):
            return float.__repr__(value).upper()
        if isinstance(value, Area):
            self._store.require(value)
            self._copy_columns(value)
            return _reference(self._sheets[value.sheet], value)
        if isinstance(value, list):
            area = Area("", 1, self._next_column, 1, 1).resized(len(value), len(value[0]))
            self._next_column = area.right + 1
            if not area.fits_sheet:
                raise Unsupported("its arrays are wider than a sheet")
            for row, items in enumerate(value, 1):
                for column, item in enumerate(items, area.left):
                    self._write(self._arrays, row, column, item)
            return _reference(self._arrays, area)
        if isinstance(value, str):
            return '"' + value.replace('"', '""') + '"'
        if isinstance(value, CellError):
            return _code(value)
        return "blank!A1" if value is None else str(value).upper()

    def _write(self, sheet: int, row: int, column: int, value: Scalar) -> None:
        if isinstance(value, float):
            self._model.update_cell_with_number(sheet, row, column, value)
        elif isinstance(value, str):
            self._model.update_cell_with_text(sheet, row, column, value)
        elif isinstance(value, bool):
            self._model.update_cell_with_bool(sheet, row, column, value)
        elif value is None:
            self._model.clear_cell_contents(sheet, row, column)
        else:
            self._model.set_user_input(sheet, row, column, _code(value))

    def _copy_columns(self, area: Area) -> None:
        values, sheet = self._store.values[area.sheet], self._sheets[area.sheet]
        for column in range(area.left, min(area.right, self._store.last_column) + 1):
            rows: Iterable[int] = self._changed.pop((area.sheet, column), ())
            if (area.sheet, column) not in self._copied:
                self._copied.add((area.sheet, column))
                rows = range(1, self._store.last_row + 1)
            for row in rows:
                if (value := values.get((row, column))) is not None:
                    self._write(sheet, row, column, value)

    def call(self, name: str, arguments: Sequence[str], *, keeps_blanks: bool = False) -> Scalar | Array:
        """`keeps_blanks` is for a function that rearranges cells: a spill would turn its blanks into 0."""
        text = f"={name}({','.join(arguments)})"
        if text in self._results:
            return self._results[text]
        try:
            result = self._evaluate(
                f'=MAP({text[1:]},LAMBDA(x,IF(ISBLANK(x),"{_BLANK_MARK}",x)))' if keeps_blanks else text
            )
        except (KeyboardInterrupt, SystemExit):
            raise
        except NotImplementedError as error:
            self._renew_calls()
            raise Unsupported(f"{name} is not supported with these arguments") from error
        except BaseException as error:  # a panic in its Rust code is not an Exception
            self._start_model()
            raise Unsupported(f"{name} could not be evaluated with these arguments") from error
        # Text that names the space for arrays does not identify a call.
        if f"sheet_{self._arrays}!" not in text and not isinstance(result, list):
            self._results[text] = result
        return result

    def _evaluate(self, formula: str) -> Scalar | Array:
        self._count += 1
        if self._count % _CALLS_REMEMBERED == 0:
            self._results.clear()
            self._renew_calls()
        self._model.update_cell_with_formula(self._calls, 1, 1, formula)
        self._model.evaluate()
        _, height, _, width = self._model.get_sheet_dimensions(self._calls)
        if height == width == 1:
            return self._read(1, 1)
        rows = [[self._read(row, column) for column in range(1, width + 1)] for row in range(1, height + 1)]
        self._renew_calls()
        return rows

    def _renew_calls(self) -> None:
        self._model.delete_sheet(self._calls)
        self._model.add_sheet(f"sheet_{self._calls}")

    def _read(self, row: int, column: int) -> Scalar:
        value = self._model.get_cell_value(self._calls, row, column)
        if not isinstance(value, str):
            return finite(value) if isinstance(value, float) else value
        if self._model.get_cell_type(self._calls, row, column) != ironcalc.CellType.ErrorValue:
            return None if value == _BLANK_MARK else value
        if value not in ERROR_CODES:
            raise NotImplementedError(value)
        return CellError(value)


def _reference(sheet: int, area: Area) -> str:
    return f"sheet_{sheet}!{address(area.top, area.left)}:{address(area.bottom, area.right)}"


def _code(error: CellError) -> str:
    return error.code if error.code in ERROR_CODES else BAD_VALUE.code
