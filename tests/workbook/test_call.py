"""`ratedesk call` and `ratedesk functions`."""

import pytest

from pyxll_udfs.catalogue import functions
from tests.support import SAMPLES
from tests.workbook.commands import ratedesk


def test_one_value_is_a_bare_number_at_full_precision():
    outcome = ratedesk("call", "RD_CDT_PRICE", "2026-06-01", "2026-03-03", "2026-12-28", "9.4%", "0.1")
    assert float(outcome.out) == pytest.approx(100 * 1.094 ** (300 / 365) / 1.1 ** (210 / 365), rel=1e-14)


def test_a_list_gives_one_line_each_and_a_dash_omits_an_argument(tmp_path):
    (curve := tmp_path / "flat.csv").write_text("level,0.05\nslope,0\ncurvature,0\nlambda,1\n")
    outcome = ratedesk("call", "rd_curve_rate", curve, "1,2,5", "-", "compounding=continuous")
    assert [float(line) for line in outcome.out.splitlines()] == pytest.approx([0.05] * 3)


def test_a_negative_number_is_an_argument():
    outcome = ratedesk("call", "RD_CDT_PRICE", "2026-01-01", "2026-01-01", "2027-01-01", "0", "-0.01")
    assert float(outcome.out) == pytest.approx(100 / 0.99)


def test_a_table_has_a_header_and_iso_dates():
    files = SAMPLES / "chile_real_yields.csv", SAMPLES / "chile_real_bonds.csv"
    assert ratedesk("call", "RD_CURVE_HISTORY", *files).column("date")[::806] == ["2006-03-01", "2009-05-29"]


def test_a_name_that_looks_like_a_formula_is_neutralised(tmp_path):
    for name in ("chile_real_yields.csv", "chile_real_bonds.csv"):
        (tmp_path / name).write_text((SAMPLES / name).read_text().replace("BCU5", "=BCU5"))
    files = tmp_path / "chile_real_yields.csv", tmp_path / "chile_real_bonds.csv"
    assert "'=BCU5" in ratedesk("call", "RD_IMMUNIZE", *files, 20).column("name")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("RD_CURVE_FTI",), "RD_CURVE_FIT"),
        (("RD_VOL_FIT", "absent.csv"), "absent.csv"),
        (("RD_VOL_FIT",), "series"),
        (("RD_VOL_FIT", SAMPLES / "colombia_interbank.csv", "garhc"), "'garch'"),
        (("RD_VOL_FIT", SAMPLES / "colombia_interbank.csv", "-", "lgas=1"), "'lags'"),
        (("RD_CDT_PRICE", "2026-06-01", "2026-03-03", "2026-12-28", "12.5", "10%"), "type 12.5%"),
    ],
)
def test_a_failure_goes_to_standard_error(arguments, cause):
    outcome = ratedesk("call", *arguments)
    assert (outcome.status, outcome.out) == (1, "")
    assert cause in outcome.err


def test_functions_lists_the_catalogue():
    listing = ratedesk("functions").out
    assert [name for name, function in functions().items() if function.signature not in listing] == []


def test_every_bad_input_is_listed():
    outcome = ratedesk("call", "RD_RATE_CONVERT", "high;5%;low", "EA", "NMV")
    assert (outcome.status, "'high'" in outcome.err, "'low'" in outcome.err) == (1, True, True)


def test_empty_text_omits_a_table_as_a_dash_does():
    quotes = SAMPLES / "tes_sen_closes_2026.csv"
    omitted = ratedesk("call", "RD_CURVE_HISTORY", quotes, "", "nelson-siegel")
    assert (omitted.status, omitted.out) == (0, ratedesk("call", "RD_CURVE_HISTORY", quotes).out)
