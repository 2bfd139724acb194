"""Finds the English in the source. Nothing needs marking, so no new message can be forgotten."""

import ast
import inspect
import re
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).parents[1]
DOMAINS = {
    "cells": ("pyxll_udfs/cells", "pyxll_udfs/tables", "pyxll_udfs/hosts", "pyxll_udfs/catalogue.py"),
    "engine": ("engine",),
    "inputs": ("pyxll_udfs/inputs",),
    "functions": ("pyxll_udfs",),
    "sheets": ("workbook/templates",),
    "commands": ("workbook", "windows_bundle/files"),
}
"""A file belongs to the first that lists it, and so does a sentence that several have."""
_UNSHOWN_FILES = ("pyxll_udfs/language", "workbook/reference.py")
_HELP_DOCSTRINGS = ("pyxll_udfs/functions", "workbook/cli")
_WORD = re.compile(r"(?<![\w{/\\.=<-])[A-Za-z][a-z]+(?![\w}(=/\\])")
_CODE = re.compile(r"\b[A-Z_]{2,}\([^s]|</?\w+:?\w*[ >/]|\(\?[:P<=!]|\\[bsdw]|\[\^")
_PHRASE = re.compile(r"[a-z]+ [a-z]+ [a-z]+ [a-z]+")


def _name_of(expression: ast.expr) -> str:
    """A placeholder's name: the most telling one in its expression."""
    match expression:
        case ast.Name(id=name) | ast.Attribute(attr=name):
            return name.strip("_").lower() or "value"
        case ast.Call(args=[first, *_]) | ast.Call(func=ast.Attribute(value=first)):
            return _name_of(first)
        case ast.Subscript(value=inner) | ast.BinOp(left=inner) | ast.UnaryOp(operand=inner):
            return _name_of(inner)
        case ast.BoolOp(values=[inner, *_]) | ast.GeneratorExp(elt=inner):
            return _name_of(inner)
    return "value"


def _escaped(text: str) -> str:
    return text.replace("{", "{{").replace("}", "}}")


def _sentence(node: ast.JoinedStr) -> str:
    parts: list[str] = []
    names: list[str] = []
    for part in node.values:
        if isinstance(part, ast.FormattedValue):
            names.append(name := _name_of(part.value))
            parts.append("{" + name + (str(names.count(name)) if names.count(name) > 1 else "") + "}")
        elif isinstance(part, ast.Constant):
            parts.append(_escaped(str(part.value)))
    return "".join(parts)


def _strings(node: ast.AST, with_help: bool) -> Iterator[str]:
    children = list(ast.iter_child_nodes(node))
    if isinstance(node, ast.FunctionDef) and with_help and _is_offered(node):
        for paragraph in inspect.cleandoc(ast.get_docstring(node) or "").split("\n\n"):
            yield _escaped(" ".join(paragraph.split()))
    elif isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
        return
    elif isinstance(node, ast.JoinedStr):
        yield _sentence(node)
        children = [part.value for part in node.values if isinstance(part, ast.FormattedValue)]
    elif isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield _escaped(node.value)
    for child in children:
        yield from _strings(child, with_help)


def _is_offered(function: ast.FunctionDef) -> bool:
    """A worksheet function or a command, whose docstring is its help."""
    annotations = " ".join(ast.unparse(each.annotation) for each in function.args.args if each.annotation)
    return function.name.startswith("rd_") or (
        function.col_offset == 0
        and ast.unparse(function.returns or ast.Constant(None)) == "None"
        and not function.name.startswith("_")
        and (not function.args.args or "Annotated" in annotations)
    )


def _is_prose(text: str, domain: str) -> bool:
    words = _WORD.findall(text)
    is_heading = domain == "sheets" and text.istitle()
    return bool(words) and (" " in text or is_heading) and not _is_code(text)


def _is_code(text: str) -> bool:
    return bool(_CODE.search(text)) and not _PHRASE.search(re.sub(r'"[^"]*"', "", text))


def _shown_parts(text: str, domain: str) -> list[str]:
    """A template's formula shows what it has between quotes."""
    is_formula = domain == "sheets" and (_is_code(text) or '&"' in text or '"&' in text)
    return text.split('"')[1::2] if is_formula else [text.strip("\n")]


def shape_of(sentence: str) -> str:
    return re.sub(r"\{\w+\}", "{}", sentence)


def sentences() -> dict[str, dict[str, str]]:
    """By domain, each sentence with the first file that has it."""
    found: dict[str, dict[str, str]] = {domain: {} for domain in DOMAINS}
    seen_files, seen = set(), set()
    for domain, places in DOMAINS.items():
        for path in (file for place in places for file in _files(ROOT / place)):
            name = path.relative_to(ROOT).as_posix()
            if name in seen_files or name.startswith(_UNSHOWN_FILES):
                continue
            seen_files.add(name)
            strings = _strings(ast.parse(path.read_text("utf-8")), name.startswith(_HELP_DOCSTRINGS))
            for text in (part for string in strings for part in _shown_parts(string, domain)):
                shape = shape_of(text)
                if shape not in seen and _is_prose(text, domain):
                    seen.add(shape)
                    found[domain][text] = name
    return found


def _files(place: Path) -> list[Path]:
    return sorted(place.rglob("*.py")) if place.is_dir() else [place]
