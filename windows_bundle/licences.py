"""The list of third-party software in the bundle, with each one's licence texts."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from windows_bundle.tools import copy


@dataclass(frozen=True)
class Component:
    name: str
    version: str
    licence: str
    texts: Mapping[Path, Path]  # from the name to give a text, to the file that holds it


def add_licences(folder: Path, components: Iterable[Component]) -> None:
    lines = ["Third-party software in this bundle. Each one's licence is in the folder of its name.", ""]
    for component in sorted(components, key=lambda component: component.name.lower()):
        for name, text in component.texts.items():
            copy(text, folder / component.name / name)
        remark = "" if component.texts else " (its package holds no licence text)"
        lines.append(f"{component.name} {component.version}: {component.licence}{remark}")
    (folder / "INDEX.txt").write_text("\n".join(lines) + "\n", encoding="utf-8", newline="\r\n")
