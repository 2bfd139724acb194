"""Builds the .oxt file from the catalogue."""

import io
import json
import zipfile
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path

from pyxll_udfs.catalogue import WorksheetFunction, functions
from pyxll_udfs.language import ENGLISH, VARIABLE, speaking, translate

EXTENSION_ID = "org.ratedesk.calc"

_MANIFEST = """<?xml version="1.0" encoding="UTF-8"?>
<manifest:manifest xmlns:manifest="http://openoffice.org/2001/manifest">
  <manifest:file-entry manifest:full-path="functions.idl"
    manifest:media-type="application/vnd.sun.star.uno-typelibrary;type=RDB"/>
  <manifest:file-entry manifest:full-path="component.py"
    manifest:media-type="application/vnd.sun.star.uno-component;type=Python"/>
</manifest:manifest>
"""
_DESCRIPTION = """<?xml version="1.0" encoding="UTF-8"?>
<description xmlns="http://openoffice.org/extensions/description/2006">
  <identifier value="{identifier}"/>
  <version value="{version}"/>
  <display-name><name lang="en">ratedesk</name></display-name>
</description>
"""
_COMPONENT = "from ratedesk_office.addin import g_ImplementationHelper\n"
_GRID = "sequence< sequence< any > >"


def _method(function: WorksheetFunction) -> str:
    """Calc fills a property set with the calling document, and takes `any` to mean optional."""
    parameters = ["[in] com::sun::star::beans::XPropertySet document"]
    parameters += [f"[in] {'any' if p.optional else _GRID} a{i}" for i, p in enumerate(function.parameters)]
    # An underscore is legal in an IDL name only after capitals and digits, as in all of ours.
    return f"  {_GRID} {function.name}({', '.join(parameters)});\n"


def _type_library() -> str:
    methods = "".join(map(_method, functions().values()))
    return f"module org {{ module ratedesk {{ interface XFunctions {{\n{methods}}}; }}; }};\n"


def _described(function: WorksheetFunction) -> dict[str, object]:
    return {
        "help": translate(function.summary),
        "gives_table": function.gives_table,
        "parameters": [
            {
                "name": p.name,
                "help": translate(p.help),
                "takes_table": p.shape == "table" or p.name == "options",
            }
            for p in function.parameters
        ],
    }


def build_extension(python: Path, language: str | None = None) -> bytes:
    """The extension, set to compute with this interpreter, which must have ratedesk installed.

    Without a language, its help is English and its messages follow the environment's.
    """
    with speaking(language or ENGLISH):
        described = {name: _described(function) for name, function in functions().items()}
    settings = {
        "python": str(python.absolute()),  # not resolved: a virtual environment's interpreter is a link
        "functions": described,
        **({"environment": {VARIABLE: language}} if language else {}),
    }
    parts = {
        "META-INF/manifest.xml": _MANIFEST,
        "description.xml": _DESCRIPTION.format(identifier=EXTENSION_ID, version=version("ratedesk")),
        "functions.idl": _type_library(),
        "component.py": _COMPONENT,
        "pythonpath/ratedesk_office/settings.json": json.dumps(settings, indent=1),
    }
    for source in files("pyxll_udfs.hosts.libreoffice.office").iterdir():
        if source.name.endswith(".py"):
            parts[f"pythonpath/ratedesk_office/{source.name}"] = source.read_text(encoding="utf-8")
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, text in sorted(parts.items()):
            entry = zipfile.ZipInfo(name)  # undated, so that the same catalogue gives the same bytes
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, text, zipfile.ZIP_DEFLATED)
    return content.getvalue()
