"""Each short name, from the stand-in, through the function or the sheet that it is for."""

import csv
from datetime import date, datetime, timedelta
from math import exp

import numpy as np
import pytest

from pyxll_udfs import call
from tests.support import ROOT, SAMPLES, public_file, sample, sample_rates
from tests.workbook.commands import beside, ratedesk, stored_values
from tests.workbook.downloads.stand_ins import (
    IBR,
    POLICY,
    SWAPS,
    TES,
    TES_UVR,
    TIB,
    TOKEN,
    TPM,
    UF,
    UVR,
    sample_series,
    stand_in,
)
from tests.workbook.servers import no_waits
from workbook.downloads.sources import NAMED

DAY = date(2026, 8, 14)


@pytest.fixture
def download(tmp_path, monkeypatch):
    monkeypatch.setenv("BCCHAPI_TOKEN", TOKEN)

    def saved(name, series):
        out = tmp_path / f"{name.replace(':', '-')}.csv"
        with stand_in(series) as services, no_waits():
            outcome = ratedesk("download", name, "--url", services.url, "--out", out)
        assert (outcome.status, outcome.err) == (0, "")
        return out

    return saved


def _rows(path):
    return list(csv.reader(path.read_text(encoding="utf-8").splitlines()))


def _call(name, *arguments):
    return ratedesk("call", name, *arguments)


def _numbers(outcome, label):
    return [float(cell) for cell in outcome.column(label) if cell]


def _zero_rates(curve, years):
    return [call("RD_CURVE_RATE", curve, one).rows[0][0] for one in years]


def _flat(identifiers, rates):
    return {identifier: {DAY: rate} for identifier, rate in zip(identifiers, rates, strict=True)}


@pytest.mark.parametrize(
    ("name", "file", "identifiers", "market"),
    [
        ("banrep:ibr", "colombia_ibr_tenors", IBR, "ibr"),
        ("bcch:swaps", "chile_swap_quotes", [TPM, *SWAPS], "camara"),
    ],
)
def test_swaps_give_the_curve_of_the_file_that_was_served(download, name, file, identifiers, market):
    path = download(name, sample_series(file, identifiers))
    assert (
        _call("RD_SWAP_CURVE", path, "", market).rows
        == _call("RD_SWAP_CURVE", SAMPLES / f"{file}.csv", "", market).rows
    )


def test_uf_swaps_give_a_curve_in_uf(download):
    codes = [f"F022.SPC.TIN.AN{years}.UF.Z.D" for years in ("01", "02", "03", "04", "05", "10", "20")]
    curve = _call("RD_SWAP_CURVE", download("bcch:swaps-uf", _flat(codes, [2.0] * 7)), "", "camara")
    assert ["currency", "UF"] in [row[:2] for row in curve.rows]
    assert _numbers(curve, "quote") == pytest.approx([0.02] * 7)


def test_the_ibr_serves_as_fixings(download):
    path = download("banrep:ibr", sample_series("colombia_ibr_tenors", IBR))
    curve = call("RD_SWAP_CURVE", _rows(path), DAY, "ibr").rows
    ours, served = (
        call("RD_CDT_BOOK", sample("cdt_book_colombia"), DAY, curve, "uvr=417.2764", fixings).rows
        for fixings in (_rows(path), sample("colombia_ibr_tenors"))
    )
    assert ours == served


@pytest.mark.parametrize(
    ("name", "identifier", "rate", "effective"),
    [
        ("banrep:ibr-overnight", 241, 11.0, (1 + 0.11 / 360) ** 365 - 1),
        ("banrep:ibr-overnight-ea", 15324, 11.8, 0.118),
        ("banrep:tib", 89, 11.8, 0.118),
        ("bcch:tib-ea", TIB, 4.5, (1 + 0.045 / 360) ** 365 - 1),
        ("bcch:swap-90d", SWAPS[0], 4.9, (1 + 0.049 / 4) ** (365 / 90) - 1),
    ],
)
def test_a_short_rate_is_compounded_as_it_is_quoted(download, name, identifier, rate, effective):
    days = sorted(sample_series("colombia_ibr_1m", [0])[0])[-300:]
    noise = np.random.default_rng(1).normal(0, 0.001, len(days))
    path = download(name, {identifier: dict(zip(days, np.round(rate + noise, 4).tolist(), strict=True))})
    assert _numbers(_call("RD_CDT_MODEL_PRICE", path, 90), "rate") == pytest.approx([effective], abs=1e-4)


def test_tes_zero_rates_value_a_book_in_pesos_and_uvr(download, tmp_path):
    path = download("banrep:tes-all", _flat(TES + TES_UVR, [12.0] * 3 + [6.0] * 3))
    (book := tmp_path / "book.csv").write_text("name,face\nTFIT16280428,1000000\nTUVT20250333,1000\n")
    valued = _call("RD_BOOK", book, path, "", "uvr=417.2764")
    assert _numbers(valued, "yield")[:2] == pytest.approx([0.12, 0.06], abs=1e-4)


@pytest.mark.parametrize(
    ("name", "identifiers", "currency"), [("banrep:tes", TES, "COP"), ("banrep:tes-uvr", TES_UVR, "UVR")]
)
def test_a_curve_passes_through_the_tes_zero_rates(download, name, identifiers, currency):
    def banks_curve(years):
        x = years / 3.7
        return 13.6 - 4.6 * (1 - exp(-x)) / x - 3.2 * ((1 - exp(-x)) / x - exp(-x))

    path = download(name, _flat(identifiers, [round(banks_curve(years), 2) for years in (1, 5, 10)]))
    curve = call("RD_CURVE_FIT", _rows(path)).rows
    assert ["currency", currency] in [row[:2] for row in curve]
    years = (1, 2, 4, 5, 8, 10)
    assert _zero_rates(curve, years) == pytest.approx([banks_curve(y) / 100 for y in years], abs=1e-4)


@pytest.mark.public
def test_interpolated_tes_rates_are_those_of_the_banks_unrounded_betas(download):
    lines = public_file("colombia/tes_betas_cop.csv").read_text(encoding="utf-8-sig").splitlines()[1:]
    days = [datetime.strptime(line[:10], "%d/%m/%Y").date() for line in lines]
    b0, b1, b2, tau = np.array([line.split(";")[1:] for line in lines], float).T[:, :, None]
    x = np.array([1, 2, 3, 5, 7, 10]) / tau
    true = 100 * (b0 + (b1 + b2) * (1 - np.exp(-x)) / x - b2 * np.exp(-x))
    served = zip([*TES, 15281], np.round([*true[:, [0, 3, 5]].T, tau[:, 0]], 2).tolist(), strict=True)
    rows = _rows(download("banrep:tes", {n: dict(zip(days, values, strict=True)) for n, values in served}))
    ours = {date.fromisoformat(day): [*map(float, rates)] for day, *rates in rows[1:]}
    assert np.abs([ours[day] for day in days] - true).max() < 0.01


def test_tes_zero_rates_load_into_the_curve_template(download, tmp_path):
    path, book = download("banrep:tes", _flat(TES, [11.0, 12.0, 12.3])), tmp_path / "curve.xlsx"
    outcome = ratedesk("refresh", ROOT / "templates/curve.xlsx", "--out", book, "--data", f"Yields={path}")
    assert outcome.status == 0, outcome.err
    assert beside(stored_values(book)["Curve"], "10-year zero rate").value == pytest.approx(0.123, abs=1e-5)


def test_chiles_zero_rates_are_the_samples_and_near_the_dated_bootstrap(download):
    series = sample_series("chile_swap_quotes", [TPM, *SWAPS])
    header, *rows = _rows(download("bcch:zero", series))
    assert header == sample("chile_swap_zero_rates")[0]
    ours = np.array([row[1:] for row in rows], float) / 100
    assert ours == pytest.approx(sample_rates("chile_swap_zero_rates"), abs=6e-6)
    curve = call("RD_SWAP_CURVE", sample("chile_swap_quotes"), None, "camara").rows
    assert ours[-1, 3:] == pytest.approx(_zero_rates(curve, (2, 3, 4, 5, 10)), abs=2e-4)


@pytest.mark.parametrize(
    ("name", "code", "years", "currency"),
    [
        ("bcch:bonds", "F022.BCLP.TIS.AN{:02}.NO.Z.D", (2, 5, 10), "CLP"),
        ("bcch:bonds-uf", "F022.BUF.TIS.AN{:02}.UF.Z.D", (1, 2, 5, 10, 20), "UF"),
    ],
)
def test_benchmark_yields_fit_with_their_terms(download, name, code, years, currency):
    path = download(name, _flat(map(code.format, years), [4.0] * len(years)) | {TIB: {DAY: 3.868}})
    terms = sample("chile_uf_benchmarks" if currency == "UF" else "chile_peso_benchmarks")
    curve = call("RD_CURVE_FIT", terms, None, None, _rows(path)).rows
    assert ["currency", currency] in [row[:2] for row in curve]
    assert _zero_rates(curve, (2, 5, 10)) == pytest.approx([0.04] * 3, abs=1e-4)


@pytest.mark.parametrize(
    ("name", "file", "identifier"),
    [
        ("banrep:uvr", "colombia_uvr", UVR),
        ("bcch:uf", "chile_uf", UF),
        ("banrep:policy", "colombia_policy_rate", POLICY),
        ("bcch:tpm", "chile_policy_rate", TPM),
        ("banrep:ibr-1m", "colombia_ibr_1m", 242),
    ],
)
def test_a_source_gives_back_the_sample_that_its_sheet_holds(download, name, file, identifier):
    def read(rows):
        return rows[0], [(day, float(value)) for day, value in rows[1:] if value]

    assert read(_rows(download(name, sample_series(file, [identifier])))) == read(sample(file))


def test_the_list_has_every_name():
    listed = [line.split()[0] for line in ratedesk("download", "--list").out.splitlines() if line]
    assert listed[:-1] == [*NAMED]


def test_the_dtf_serves_as_fixings(download):
    mondays = [date(2026, 5, 4) + timedelta(weeks=n) for n in range(15)]
    rates = {day: 10 + n / 10 for n, day in enumerate(mondays)}
    book = [
        ["name", "principal", "issue", "maturity", "rate", "frequency", "index", "yield"],
        ["CDT", 1e9, date(2026, 6, 2), date(2027, 6, 2), "1%", "quarterly", "dtf", "12%"],
    ]
    ours, typed = (
        call("RD_CDT_BOOK", book, DAY, None, None, fixings).rows
        for fixings in (
            _rows(download("banrep:dtf", {65: rates})),
            [["date", "DTF"], *map(list, rates.items())],
        )
    )
    assert ours == typed
    assert 1e9 < ours[1][ours[0].index("value")] < 1.05e9
