"""ratedesk's VBA module for xlwings: xlwings_runtime.bas, then a function for each of the catalogue's."""

import re
from pathlib import Path

from pyxll_udfs.catalogue import WorksheetFunction, functions
from pyxll_udfs.hosts.excel import argument_help, category
from pyxll_udfs.language import translate
from workbook.storage import read_bytes, write_atomically

MODULE_NAME = "ratedesk"
_HEADER = f'Attribute VB_Name = "{MODULE_NAME}"\r\n\' Written by ratedesk, which replaces this file.\r\n'


def _literal(text: str) -> str:
    """In ASCII, since VBA reads a module in the PC's code page."""
    quoted = '"' + text.replace('"', '""') + '"'
    return re.sub(r"[^ -~]", lambda found: f'" & ChrW({ord(found[0])}) & "', quoted)


def _function(function: WorksheetFunction) -> str:
    names = list(argument_help(function))
    declared = ("Optional " * p.optional + name for p, name in zip(function.parameters, names, strict=True))
    request = [f'"{function.name}"', "RdUses1904()", *(f"RdCells({name})" for name in names)]
    return (
        f"Public Function {function.name}({', '.join(declared)}) As Variant\n"
        f"    {function.name} = RdCall({function.gives_table}, Array({', '.join(request)}))\n"
        "End Function\n"
    )


def _description(function: WorksheetFunction) -> str:
    """A procedure each, as VBA limits one to 64 KB."""
    helps = ",".join(f" _\n        {_literal(text)}" for text in argument_help(function).values())
    return (
        f"Private Sub Describe_{function.name}()\n"
        f'    RdDescribe "{function.name}", {_literal(category(function))}, _\n'
        f"        {_literal(translate(function.summary))}, Array({helps})\n"
        "End Sub\n"
    )


def module_source() -> str:
    calls = "".join(f"    Describe_{name}\n" for name in functions())
    parts = [
        Path(__file__).with_name("xlwings_runtime.bas").read_text("ascii"),
        *map(_function, functions().values()),
        f"' Puts the help in Insert Function.\nPublic Sub DescribeRatedeskFunctions()\n{calls}End Sub\n",
        *map(_description, functions().values()),
    ]
    return _HEADER + "\n".join(parts).replace("\n", "\r\n")


def write_module(folder: Path) -> str:
    """Write the module as a file to import by hand, and say what was done."""
    path = folder / f"{MODULE_NAME}.bas"
    if path.exists() and not read_bytes(path).startswith(_HEADER.encode()):
        return f"Left {path} as it is, since ratedesk did not write it."
    write_atomically(path, module_source().encode("ascii"))
    return f"Wrote {path}, the functions to import into a workbook of your own."
