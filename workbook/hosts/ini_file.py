"""Line-by-line edits of an INI file. configparser reads one, but drops its comments on writing."""

import configparser
import re
from pathlib import Path

from engine.errors import InputError
from workbook.hosts.config_file import ConfigFile


def _indent(line: str) -> str:
    return line[: len(line) - len(line.lstrip())]


class IniFile(ConfigFile):
    def __init__(self, path: Path) -> None:
        super().__init__(path, "utf-8")
        self._parsed()

    def _parsed(self) -> configparser.RawConfigParser:
        parser = configparser.RawConfigParser()
        try:
            parser.read_file(self.lines, self.path.name)
        except configparser.Error as error:
            reason = " ".join(str(error).split())
            raise InputError(f"{self.path} cannot be understood. Mend it first: {reason}") from None
        return parser

    def get(self, section: str, option: str) -> str:
        return self._parsed().get(section, option, fallback="").strip()

    def _layout(self, section: str) -> dict[str, list[int]]:
        """The lines of each option of a section, continuations included. The header's is under ''."""
        layout: dict[str, list[int]] = {}
        current, depth = None, None
        owner: list[int] = []
        for index, line in enumerate(self.lines):
            text = line.strip()
            if not text or text.startswith((";", "#")):
                continue
            if depth is not None and len(_indent(line)) > depth:
                owner.append(index)
                continue
            if header := re.match(r"\[(.+)\]", text):
                current, option, depth = header[1], "", None
            else:
                option, depth = re.split("[=:]", text)[0].strip().lower(), len(_indent(line))
            owner = [index]
            if current == section:
                layout[option] = owner
        return layout

    def comment_out(self, section: str, option: str) -> None:
        for index in self._layout(section).get(option, []):
            self.lines[index] = ";" + self.lines[index]

    def set(self, section: str, option: str, value: str) -> None:
        """An earlier value stays above the new one, as a comment."""
        layout = self._layout(section)
        if rows := layout.get(option.lower()):
            indent = _indent(self.lines[rows[0]])
            self.comment_out(section, option.lower())
            self.insert(rows[-1] + 1, f"{indent}{option} = {value}")
        elif layout:
            # Indented like the next entry, which would otherwise read as more of this value.
            after = layout[""][0] + 1
            entries = (line for line in self.lines[after:] if line.strip()[:1] not in ("", ";", "#"))
            self.insert(after, f"{_indent(next(entries, ''))}{option} = {value}")
        else:
            self.insert(len(self.lines), f"[{section}]")
            self.insert(len(self.lines), f"{option} = {value}")

    def append(self, section: str, option: str, item: str) -> None:
        """Add to a list in the style that it has: commas, or an indented line for each item."""
        rows = self._layout(section).get(option)
        if not rows:
            self.set(section, option, item)
            return
        last = self.lines[rows[-1]].rstrip()
        if len(rows) == 1 and self.get(section, option):
            self.replace(rows[-1], f"{last.removesuffix(',')}, {item}")
        else:
            self.insert(rows[-1] + 1, _indent(last) + ("    " if len(rows) == 1 else "") + item)
