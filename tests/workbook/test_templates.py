"""What holds for every template."""

import io
import re
import zipfile

import pytest

from engine.curves.models.registry import MODELS as CURVE_MODELS
from pyxll_udfs.catalogue import WorksheetFunction
from tests.support import ROOT
from tests.workbook.commands import filled_cells, ratedesk, stored_values, template, warnings
from tests.workbook.spanish import english_left
from workbook.refresh.recalculate import recalculate
from workbook.templates.build import TEMPLATES


@pytest.fixture(scope="module", params=TEMPLATES)
def name(request):
    """Its scope keeps one template's tests together, so that one worker builds it for all of them."""
    return request.param


def _cells(content):
    return filled_cells(stored_values(content))


def _pages(book):
    return [sheet for sheet in book if sheet["D5"].value and "→" in str(sheet["D5"].value)]


def _parts(content, pattern):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return [archive.read(name).decode() for name in archive.namelist() if re.fullmatch(pattern, name)]


def _formulas(content):
    return [re.findall(r"<f[ >].*?</f>", part) for part in _parts(content, r"xl/worksheets/sheet\d+\.xml")]


def test_the_shipped_file_is_current_and_has_no_error(name):
    """`ratedesk new NAME templates/NAME.xlsx --force` rebuilds it."""
    content = (ROOT / "templates" / f"{name}.xlsx").read_bytes()
    assert _formulas(content) == _formulas(template(name))
    shipped, built = _cells(content), _cells(template(name))
    assert [place for place, cell in shipped.items() if cell.data_type == "e"] == []
    assert shipped.keys() == built.keys()
    for place, cell in built.items():
        # Another processor stops an optimiser at a slightly different point of a flat peak.
        expected = pytest.approx(cell.value, rel=2e-2, abs=1e-3) if cell.data_type == "n" else cell.value
        assert shipped[place].value == expected, place


def test_it_reads_correctly_without_the_add_in(name):
    content = template(name)
    assert "fullCalcOnLoad" not in _parts(content, "xl/workbook.xml")[0]
    assert any("_xll.RD_" in formula for sheet in _formulas(content) for formula in sheet)
    charts = _parts(content, r"xl/charts/chart\d+\.xml")
    assert charts
    for chart in charts:
        plotted = re.findall(r"<c:(?:val|yVal)>.*?</c:(?:val|yVal)>", chart, re.DOTALL)
        assert plotted
        assert all(re.search(r"<c:v>[^<]*[1-9]", series) for series in plotted)


def test_a_refresh_changes_nothing(name):
    result = recalculate(template(name))
    assert (result.changed_cells, result.failures, result.not_evaluated) == (0, (), ())
    assert result.content == template(name)


def test_new_does_not_replace_a_file_unasked(name, tmp_path):
    (out := tmp_path / "mine.xlsx").write_bytes(b"mine")
    assert "--force" in ratedesk("new", name, out).err
    assert out.read_bytes() == b"mine"


def test_every_label_of_a_table_has_a_heading(name):
    pages = _pages(stored_values(template(name)))
    assert pages
    for sheet in pages:
        bare = {
            label.value
            for heading, label in zip(sheet[4][4:], sheet[5][4:], strict=True)
            if not heading.value
        }
        # Models, tenors and bonds are named by the user.
        assert {label for label in bare if label and label.islower()} <= set(CURVE_MODELS)


def test_each_warning_is_a_sentence(name):
    for sheet in _pages(stored_values(template(name))):
        lines = warnings(sheet).splitlines()
        assert lines == ["None."] or all(len(line.split()) > 3 for line in lines), sheet.title
        assert bool(sheet["A4"].value) == (lines != ["None."])


def test_spanish_gives_the_same_numbers_and_has_no_english(name):
    english, spanish = (_cells(template(name, language=language)) for language in ("en", "es"))
    numbers = [
        {
            place: cell.value
            for place, cell in cells.items()
            if cell.data_type != "s" and place[0] != "Workings"
        }
        for cells in (english, spanish)
    ]
    assert numbers[0] == numbers[1] != {}
    assert english_left(template(name, language="es"), template(name)) == []


def test_a_spanish_template_stays_spanish_in_an_english_refresh(name, monkeypatch):
    content, languages, run = template(name, language="es"), set(), WorksheetFunction.run

    def note_language(function, *values, **named):
        languages.update([function._language(values)] if function.gives_table else [])
        return run(function, *values, **named)

    monkeypatch.setattr(WorksheetFunction, "run", note_language)
    assert recalculate(content).content == content
    assert languages == {"es"}
