"""The docs' commands run, their links lead somewhere, and the reference is the catalogue's."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

from tests.support import ROOT, SAMPLES
from tests.workbook.commands import ratedesk
from workbook.reference import reference

PAGES = [ROOT / "README.md", ROOT / "LEEME.md", *sorted((ROOT / "docs").rglob("*.md"))]
NEEDS_A_HOST = ("install", "doctor")  # their own tests run them


def _blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL
    )


def _commands(page):
    lines = "".join(_blocks(page, "sh")).replace("\\\n", "").splitlines()
    typed = (shlex.split(line, comments=True) for line in lines)
    return [words[1:] for words in typed if words[:1] == ["ratedesk"] and words[1] not in NEEDS_A_HOST]


def _pages_with(find):
    pages = [page for page in PAGES if find(page)]
    return pytest.mark.parametrize("page", pages, ids=[page.name for page in pages])


@pytest.fixture
def in_a_checkout(tmp_path, monkeypatch):
    shutil.copytree(SAMPLES, tmp_path / "workbook" / "samples", ignore=shutil.ignore_patterns("*.py*"))
    monkeypatch.chdir(tmp_path)


@_pages_with(_commands)
def test_every_command_runs(page, in_a_checkout):
    for block in _blocks(page, "toml"):
        if named := re.match(r"# (\S+\.toml)", block):
            Path(named[1]).write_text(block, encoding="utf-8")
    for words in _commands(page):
        saved = words[-1] if words[-2:-1] == [">"] else None
        outcome = ratedesk(*(words[:-2] if saved else words))
        assert (outcome.status, bool(outcome.out)) == (0, True), f"{words}: {outcome.err}"
        if saved:
            Path(saved).write_text(outcome.out, encoding="utf-8")


@_pages_with(lambda page: _blocks(page, "python"))
def test_every_python_example_runs(page, in_a_checkout, capsys):
    exec("".join(_blocks(page, "python")), {})
    assert capsys.readouterr().out


def _anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def test_every_link_leads_somewhere():
    for page in PAGES:
        for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", page.read_text(encoding="utf-8")):
            path, _, anchor = link.partition("#")
            target = page.parent / path if path else page
            assert target.exists(), f"{page.name}: {link}"
            assert not anchor or anchor in _anchors(target), f"{page.name}: {link}"


def test_the_reference_is_current():
    """`python -m workbook.reference docs/functions.md` rewrites it."""
    assert (ROOT / "docs" / "functions.md").read_text(encoding="utf-8") == reference()
