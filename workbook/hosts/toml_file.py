"""Line-by-line edits of a TOML file. tomllib reads one, but cannot write it."""

import json
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from engine.errors import InputError
from workbook.hosts.config_file import ConfigFile

Value = str | bool | list[str]


def _assignment(key: str, value: Value) -> str:
    return f"{key}={json.dumps(value, ensure_ascii=False)}"  # for these types, JSON is TOML


class TomlFile(ConfigFile):
    """Tables are named as in their headers. Those with a dot are arrays of tables, as in xlOil's file."""

    def __init__(self, path: Path) -> None:
        super().__init__(path, "utf-8")
        self._parsed()

    def _parsed(self) -> dict[str, Any]:
        try:
            return tomllib.loads("".join(self.lines))
        except tomllib.TOMLDecodeError as error:
            raise InputError(f"{self.path} cannot be understood. Mend it first: {error}") from None

    def values(self, table: str, key: str) -> list[Any]:
        """Every value that the key is given, in order."""
        found: Any = self._parsed()
        for name in table.split("."):
            found = found.get(name, {}) if isinstance(found, dict) else {}
        tables = found if isinstance(found, list) else [found]
        return [entry[key] for entry in tables if isinstance(entry, dict) and key in entry]

    def get(self, table: str, key: str) -> Any:
        return next(reversed(self.values(table, key)), None)

    def _statements(self) -> Iterator[tuple[str, str, range]]:
        """The table, key and lines of each assignment. A header's key is ''."""
        table, start = "", 0
        for stop in range(1, len(self.lines) + 1):
            text = "".join(self.lines[start:stop])
            try:
                parsed = tomllib.loads(text)
            except tomllib.TOMLDecodeError:  # the value goes on in the next line
                continue
            if text.lstrip().startswith("["):
                table = "".join(text.partition("]")[0].split()).lstrip("[")
                yield table, "", range(start, stop)
            elif parsed:
                yield table, next(iter(parsed)), range(start, stop)
            start = stop

    def add_table(self, table: str, key: str, value: Value) -> None:
        for line in (f"[[{table}]]" if "." in table else f"[{table}]", _assignment(key, value)):
            self.insert(len(self.lines), line)
        self._parsed()

    def set(self, table: str, key: str, value: Value) -> None:
        """An earlier value stays above the new one, as a comment."""
        if self.get(table, key) == value:
            return
        places = {name: lines for owner, name, lines in self._statements() if owner == table}
        if key in places:
            for index in places[key]:
                self.lines[index] = "#" + self.lines[index]
            self.insert(places[key].stop, _assignment(key, value))
        elif places and "." not in table:
            self.insert(places[""].stop, _assignment(key, value))
        else:
            self.add_table(table, key, value)
        self._parsed()
