"""Both Excel adapters give what the catalogue gives, and keep the cell contract."""

import inspect
import io
import re
import sys
from datetime import date
from decimal import Decimal
from types import SimpleNamespace

import pytest

from pyxll_udfs.catalogue import find, functions
from pyxll_udfs.cells.values import CellError
from stand_ins import fake_pyxll, stubbed_xlwings
from stand_ins.stubbed_xlwings import Range
from workbook.samples.examples import example_arguments

EA_OF_12_NMV = pytest.approx(1.01**12 - 1)
# Excel's documentation: the two date systems are 1,462 days apart.
MARCH_20, MARCH_25, SHIFT_1904 = 46101.0, 46106.0, 1462
# [MS-VBAL] 3.3.5.2, reserved identifiers.
VBA_RESERVED = """
    abs addressof and any array as attribute boolean byref byte byval call case cbool cbyte ccur cdate cdbl
    cdec cdecl cint circle clng clnglng clngptr close const csng cstr currency cvar cverr date debug decimal
    declare defbool defbyte defcur defdate defdbl defdec defint deflng deflnglng deflngptr defobj defsng
    defstr defvar dim do doevents double each else elseif empty end endif enum eqv erase event exit false fix
    for friend function get global gosub goto if imp implements in input inputb int integer is lbound len
    lenb let like lineinput lock long longlong longptr loop lset me mod new next not nothing null on open
    option optional or paramarray preserve print private pset public put raiseevent redim rem resume return
    rset scale seek select set sgn shared single spc static stop string sub tab then to true type typeof
    ubound unlock until variant wend while with withevents write xor
"""


@pytest.fixture(scope="module")
def pyxll():
    with fake_pyxll.loaded() as host:
        yield host


@pytest.fixture(scope="module")
def xlwings():
    with stubbed_xlwings.loaded() as host:
        yield host


def _stored(cell):
    """A cell as Excel holds it."""
    if isinstance(cell, date):
        return float((cell - date(1899, 12, 30)).days)
    return float(cell) if type(cell) is int else cell


def _grid(rows, convert=_stored):
    return [[convert(cell) for cell in row] for row in rows]


def _through_pyxll(host, name, *arguments):
    def passed(cell):
        return fake_pyxll.ERRORS[cell.code]() if isinstance(cell, CellError) else _stored(cell)

    def shown(cell):
        codes = {kind: code for code, kind in fake_pyxll.ERRORS.items()}
        assert type(cell) in (float, int, bool, str, date, *codes)
        return CellError(codes[type(cell)]) if isinstance(cell, Exception) else _stored(cell)

    values = [
        fake_pyxll.OMITTED if a is None else _grid(a, passed) if isinstance(a, list) else passed(a)
        for a in arguments
    ]
    return _grid(host.call(name, *values), shown)


def _through_xlwings(host, name, *arguments):
    def passed(cell):
        return stubbed_xlwings.ERRORS[cell.code] if isinstance(cell, CellError) else _stored(cell)

    values = [
        stubbed_xlwings.OMITTED
        if a is None
        else Range(_grid(a, passed))
        if isinstance(a, list)
        else passed(a)
        for a in arguments
    ]
    result = host.call(name, *values)
    if not isinstance(result, list):
        return [[result]]
    rows = result if isinstance(result[0], list) else [result]
    assert all(type(cell) in (float, int, bool, str) for row in rows for cell in row)
    if any(len(str(cell)) > 255 for row in rows for cell in row):  # xlwings issues 456 and 869
        return [[CellError("#VALUE!")]]
    return rows


@pytest.fixture(params=["pyxll", "xlwings"])
def formula(request):
    through = {"pyxll": _through_pyxll, "xlwings": _through_xlwings}[request.param]
    host = request.getfixturevalue(request.param)
    return lambda name, *arguments: through(host, name, *arguments)


def _latest_message(formula):
    return formula("RD_ERRORS")[1][1]


@pytest.mark.parametrize("name", functions())
def test_every_example_gives_the_catalogues_answer(name, pyxll, xlwings):
    arguments = example_arguments(find(name))
    expected = _grid(find(name).evaluate(*arguments))
    assert not any(isinstance(cell, CellError) for row in expected for cell in row)
    assert _through_pyxll(pyxll, name, *arguments) == expected
    for row, wanted in zip(_through_xlwings(xlwings, name, *arguments), expected, strict=True):
        for cell, value in zip(row, wanted, strict=True):
            if len(str(value)) > 255:
                start, ending = cell.split(" [...] ")
                assert (value.startswith(start), value.endswith(ending)) == (True, True)
            else:
                assert cell == value


@pytest.mark.parametrize("basis", [None, [[None]], ""], ids=["omitted", "blank", "empty text"])
def test_an_optional_argument_left_out_takes_its_default(formula, basis):
    assert formula("RD_YEARFRAC", date(2026, 1, 1), date(2026, 3, 15), basis) == [[pytest.approx(73 / 365)]]


@pytest.mark.parametrize("rate", [None, [[None]]], ids=["omitted", "blank"])
def test_a_required_argument_left_out_is_not_zero(formula, rate):
    assert formula("RD_RATE_CONVERT", rate, "NMV", "EA") == [[CellError("#VALUE!")]]
    assert "rate: no value was given" in _latest_message(formula)


def test_a_blank_in_a_range_gives_a_blank(formula):
    assert formula("RD_RATE_CONVERT", [[0.12], [None], [0.0]], "NMV", "EA") == [[EA_OF_12_NMV], [""], [0]]


@pytest.mark.parametrize("code", fake_pyxll.ERRORS)
def test_an_error_in_an_optional_argument_is_not_its_default(formula, code):
    for basis in (CellError(code), [[CellError(code)]]):
        assert formula("RD_YEARFRAC", MARCH_20, MARCH_25, basis) == [[CellError("#VALUE!")]]
        assert f"basis: found the error {code}" in _latest_message(formula)


@pytest.mark.parametrize("code", fake_pyxll.ERRORS)
def test_only_na_counts_as_missing_data(formula, code):
    rows = [["date", "rate"], *([date(2026, 3, day), 0.09 + day / 1e4] for day in range(2, 7))]
    rows[3][1] = CellError(code)
    result = formula("RD_SERIES", rows)
    if code == "#N/A":
        assert [row[1] for row in result[1:]] == pytest.approx([0.0902, 0.0903, 0.0905, 0.0906])
    else:
        assert re.match(rf"#RD! .*row 4.*{re.escape(code)}", result[0][1])


def test_a_failed_table_passes_its_cause_on(formula):
    failed = formula("RD_CURVE_FIT", "no table")
    assert failed[0][0] in (CellError("#VALUE!"), "#RD!")
    assert formula("RD_CURVE_RATE", failed, 5) == [[CellError("#VALUE!")]]
    assert failed[0][1].removeprefix("#RD! ")[:60] in _latest_message(formula)


def test_a_bad_cell_in_a_spill_stops_a_sum(pyxll, xlwings):
    arguments = ("RD_RATE_CONVERT", [[0.12], [12.0]], "NMV", "EA")
    assert _through_pyxll(pyxll, *arguments) == [[EA_OF_12_NMV], [CellError("#VALUE!")]]
    assert _through_xlwings(xlwings, *arguments) == [[CellError("#VALUE!")]]


def test_an_excel_that_accepts_long_text_shows_the_message(xlwings):
    (text,) = xlwings.call("RD_RATE_CONVERT", 12.0, "NMV", "EA")
    assert text.strip() == "#RD! rate: 12 means 1200%; type 12%"


def test_xlwings_reads_array_constants_currency_and_unions(xlwings):
    assert xlwings.call("RD_RATE_CONVERT", (0.12, 0.0), "NMV", "EA") == [EA_OF_12_NMV, 0]
    assert xlwings.call("RD_RATE_CONVERT", Decimal("0.12"), "NMV", "EA") == EA_OF_12_NMV
    assert "#REF!" in xlwings.call("RD_RATE_CONVERT", Range([[0.12]], areas=2), "NMV", "EA")[0]


def test_dates_follow_the_workbooks_system(pyxll, xlwings, monkeypatch):
    """Monday 23 March 2026 is a holiday in Colombia, so two business days from the 20th end on the 25th."""
    assert pyxll.call("RD_WORKDAY", MARCH_20, 2.0) == [[date(2026, 3, 25)]]
    assert xlwings.call("RD_WORKDAY", MARCH_20, 2.0) == MARCH_25
    monkeypatch.setattr(pyxll, "sheets_in_1904", {pyxll.caller.sheet_name})
    assert pyxll.call("RD_WORKDAY", MARCH_20 - SHIFT_1904, 2.0) == [[MARCH_25 - SHIFT_1904]]
    assert xlwings.call("RD_WORKDAY", MARCH_20 - SHIFT_1904, 2.0, date1904=True) == MARCH_25 - SHIFT_1904
    monkeypatch.setattr(pyxll, "caller", None)
    assert pyxll.call("RD_WORKDAY", MARCH_20, 2.0) == [[date(2026, 3, 25)]]


def _wrappers(xlwings):
    found = re.findall(r"^Function (\w+)\((.*?)\)\n(.*?)^End Function", xlwings.vba(), re.M | re.S)
    return {name: (re.findall(r"(Optional )?(\w+)", arguments), body) for name, arguments, body in found}


def test_no_fit_runs_in_the_wizard(pyxll, xlwings):
    previewed = {name for name, entry in pyxll.registered.items() if entry.in_wizard}
    assert "CommandBars" not in xlwings.vba()  # xlwings' guard would leave 0 in the cell
    assert not [name for name in previewed if re.search("FIT|CURVE|VOL|BACKTEST|OPTION|IMMUNIZE", name)]
    assert pyxll.call("RD_VOL_FIT", in_wizard=True) is None
    assert pyxll.call("RD_RATE_CONVERT", 0.12, "NMV", "EA", in_wizard=True) == [[EA_OF_12_NMV]]


def test_nothing_is_volatile(pyxll, xlwings):
    assert {entry.volatile for entry in pyxll.registered.values()} == {False}
    assert "Volatile" not in xlwings.vba()


def test_the_vba_uses_no_reserved_word_and_fits_vbas_limits(xlwings):
    wrappers = _wrappers(xlwings)
    assert wrappers.keys() == functions().keys()
    for name, (arguments, body) in wrappers.items():
        names = [argument.lower() for _, argument in arguments]
        assert [bool(optional) for optional, _ in arguments] == [p.optional for p in find(name).parameters]
        assert len(set(names)) == len(names) <= 60
        assert all(re.fullmatch(r"[a-z]\w{0,254}", word, re.ASCII) for word in [name.lower(), *names])
        # An argument would shadow any name that the wrapper itself uses, such as Err or XLPy.
        passed_on = "Array(" + "".join(f"{argument}, " for _, argument in arguments)
        assert body.count(passed_on) == 2
        own = re.findall(r"(?<![.\w])\w+", re.sub(r'".*?"', "", body.replace(passed_on, "")).lower())
        assert {"xlpy", "err", "failed"} <= set(own)
        assert not set(names) & {*VBA_RESERVED.split(), *own}, name
    assert max(map(len, io.StringIO(xlwings.vba()))) <= 1023
    assert xlwings.vba().isascii()


def test_the_wizard_gets_all_the_help_within_excels_limits(pyxll, xlwings):
    imported = xlwings.wizard_entries()
    assert imported.keys() == pyxll.registered.keys() == functions().keys()
    for name, function in functions().items():
        entry, options = pyxll.registered[name], imported[name]
        assert entry.function.__doc__ == options["Description"] == function.summary
        assert entry.category == options["Category"] == f"ratedesk {function.family}"
        texts = [entry.descriptions[argument] for argument in entry.names]
        assert texts == (options["ArgumentDescriptions"] or [])
        assert [text.removeprefix("Optional. ") for text in texts] == [p.help for p in function.parameters]
        assert max(map(len, [function.summary, ",".join(entry.names), *texts])) <= 255
        defaults = inspect.signature(entry.function).parameters.values()
        assert [p.default is None for p in defaults] == [p.optional for p in function.parameters]


class _SpanishCells:
    """PyXLL's XLCell and Excel's Range in one, over a grid of number formats."""

    Application = SimpleNamespace(International=(*[""] * 18, "a", "m", "d", *[""] * 4, "Estándar"))

    def __init__(self, formats, top, left, rows, columns, date1904=False):
        self.formats, self.top, self.left, self.rows, self.columns = formats, top, left, rows, columns
        self.Worksheet = SimpleNamespace(Parent=SimpleNamespace(Date1904=date1904))

    def to_range(self, com_package=None):
        return self

    def offset(self, rows, columns):
        return _SpanishCells(self.formats, self.top + rows, self.left + columns, self.rows, self.columns)

    def resize(self, rows, columns):
        return _SpanishCells(self.formats, self.top, self.left, rows, columns)

    def cell(self, row, column):
        return self.offset(row, column).resize(1, 1)

    @property
    def NumberFormatLocal(self):
        found = {row[self.left] for row in self.formats[self.top : self.top + self.rows]}
        return found.pop() if len(found) == 1 else None

    @NumberFormatLocal.setter
    def NumberFormatLocal(self, code):
        for row in self.formats[self.top : self.top + self.rows]:
            row[self.left] = code


def test_pyxll_shows_dates_as_dates_and_keeps_the_users_formats(monkeypatch):
    monkeypatch.setenv("RATEDESK_FORMAT_DATES", "1")
    monkeypatch.delitem(sys.modules, fake_pyxll.ADDIN, raising=False)
    with fake_pyxll.loaded() as pyxll:
        assert pyxll.registered["RD_WORKDAY"].formatter is None
    formatter, general, iso = pyxll.registered["RD_SERIES"].formatter, "Estándar", "aaaa-mm-dd"
    series = [["date", "rate"], *([MARCH_20 + day, 0.09] for day in range(3, 6))]
    result = [row[:2] for row in pyxll.call("RD_SERIES", series)]
    formats = [[general, general], [general, "0%"], ["d-mmm", iso], [general, general]]
    untouched = [row.copy() for row in formats]
    formatter.apply(_SpanishCells(formats, 0, 0, 4, 2, date1904=True), result, datatype="var")
    assert formats == untouched
    formatter.apply(_SpanishCells(formats, 0, 0, 4, 2), result, datatype="var", datatype_ndim=2)
    assert formats == [[general, general], [iso, "0%"], ["d-mmm", general], [iso, general]]
    assert not formatter.clears
