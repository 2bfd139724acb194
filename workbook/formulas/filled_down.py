"""Parses a formula once for all the rows that it was filled down to. Only Excel stores those as shared."""

from functools import lru_cache
from typing import NamedTuple

from workbook.formulas.syntax import Node, parse, row_template
from workbook.xlsx.areas import MAX_COLUMN, Position
from workbook.xlsx.sheet import Formula

_TREES_KEPT = MAX_COLUMN  # a shared formula for each column; a tree is many times the size of its cell


class _Model(NamedTuple):
    tree: Node
    top: int
    template: str
    rows: list[int]


class Parser:
    def __init__(self) -> None:
        self.parse = lru_cache(_TREES_KEPT)(parse)
        self._models: dict[tuple[str, int], _Model] = {}
        """The latest formula that had to be parsed in each column."""

    def tree(self, formula: Formula) -> tuple[Node, Position]:
        """A formula's tree, and how far to move its relative references."""
        if formula.shift != (0, 0):
            return self.parse(formula.text), formula.shift
        sheet, top, column, _, _ = formula.area
        if model := self._models.get((sheet, column)):
            down = top - model.top
            if model.template.format(*[row + down for row in model.rows]) == formula.text:
                return model.tree, (down, 0)
        tree = self.parse(formula.text)
        self._models[sheet, column] = _Model(tree, top, *row_template(formula.text))
        return tree, (0, 0)
