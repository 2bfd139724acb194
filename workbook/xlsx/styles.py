"""Which cell styles show dates, and copies of a style with another number format."""

import re
from copy import deepcopy

from workbook.xlsx.package import MAIN, Package

_GENERAL, _SHORT_DATE = 0, 14
_BUILT_IN_DATES = {14: "m/d/yyyy", 15: "d-mmm-yy", 16: "d-mmm", 17: "mmm-yy", 22: "m/d/yyyy h:mm"}
_LITERALS = re.compile(r'"[^"]*"|\[[^\]]*\]|[\\_*].')


class Styles:
    def __init__(self, package: Package, part: str | None) -> None:
        self._package = package
        self._part = part
        self._copies: dict[tuple[int, int], int] = {}
        self._date_codes = dict(_BUILT_IN_DATES)
        self._formats = [_GENERAL]
        if part:
            root = package.xml(part)
            for custom in root.iterfind(f"{MAIN}numFmts/{MAIN}numFmt"):
                code = custom.get("formatCode", "")
                if re.search("[dy]|mmm", _LITERALS.sub("", code).lower()):
                    self._date_codes[int(custom.get("numFmtId"))] = code
            self._formats = [int(xf.get("numFmtId", 0)) for xf in root.iterfind(f"{MAIN}cellXfs/{MAIN}xf")]

    def date_code(self, style: int) -> str | None:
        """The style's number format, if it is a date format."""
        return self._date_codes.get(self._formats[style]) if style < len(self._formats) else None

    def for_date(self, style: int) -> int:
        return style if self.date_code(style) else self._with_format(style, _SHORT_DATE)

    def for_number(self, style: int) -> int:
        return self._with_format(style, _GENERAL) if self.date_code(style) else style

    def _with_format(self, style: int, number_format: int) -> int:
        if not self._part or style >= len(self._formats):
            return style
        if (style, number_format) not in self._copies:
            styles = self._package.xml(self._part).find(f"{MAIN}cellXfs")
            copy = deepcopy(styles.findall(f"{MAIN}xf")[style])
            copy.attrib.update({"numFmtId": str(number_format), "applyNumberFormat": "1"})
            known = [[dict(tag.attrib) for tag in xf.iter()] for xf in styles.iterfind(f"{MAIN}xf")]
            wanted = [dict(tag.attrib) for tag in copy.iter()]
            if wanted not in known:
                known.append(wanted)
                styles.append(copy)
                styles.set("count", str(len(known)))
                self._formats.append(number_format)
                self._package.mark_edited(self._part)
            self._copies[style, number_format] = known.index(wanted)
        return self._copies[style, number_format]
