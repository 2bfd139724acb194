import pandas as pd
from pytest import approx

from tests.workbook.commands import ratedesk


def test_spanish_csv_has_the_same_values_and_keeps_accents(tmp_path):
    source, out = tmp_path / "tasas.csv", tmp_path / "salida.csv"
    source.write_text("fecha,año; 1.5\n2026-01-02,9.25\n2026-01-05,9.5\n", encoding="utf-8")
    ratedesk("call", "RD_SERIES", source, "--csv", "spanish", "--out", out)
    assert out.read_bytes().startswith(b"\xef\xbb\xbfdate;value")
    table = pd.read_csv(out, sep=";", decimal=",")
    assert (list(table["value"]), table["column"][0]) == (approx([0.0925, 0.095]), "año; 1.5")


def test_an_argument_is_not_overwritten(tmp_path):
    source, content = tmp_path / "tasas.csv", "fecha,tasa\n2026-01-02,9.25\n2026-01-05,9.5\n"
    source.write_text(content)
    assert "not one of the arguments" in ratedesk("call", "RD_SERIES", source, "--out", source).err
    assert source.read_text() == content
