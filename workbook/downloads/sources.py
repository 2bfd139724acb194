"""The sources by name. Their headers are those that the functions and templates read with no option."""

import re
from dataclasses import replace
from functools import partial
from urllib.parse import urlsplit

from engine.errors import InputError, unknown_name
from workbook.downloads.series_source import SeriesSource
from workbook.downloads.services import banrep, banrep_tes, bcch, bcch_derived, datos_gov, units
from workbook.downloads.services.address import AddressSource
from workbook.downloads.services.banrep_sdmx import Key

DataSource = SeriesSource | AddressSource

_BCCH_CODE = re.compile(r"[A-Z]\d{3}(?:\.[A-Z0-9_]+)+", re.IGNORECASE)


def _banrep(name: str, description: str, *columns: banrep.Column, ahead: bool = False) -> SeriesSource:
    read = partial(banrep.fetch_named, columns)
    return SeriesSource(f"banrep:{name}", description, banrep.CREDIT, read, len(columns) > 1, ahead)


def _bcch(name: str, description: str, *columns: bcch.Column, ahead: bool = False) -> SeriesSource:
    read = partial(bcch.fetch, columns)
    return SeriesSource(f"bcch:{name}", description, bcch.CREDIT, read, runs_ahead=ahead)


def _ibr(tenor: str, months: int, number: int) -> banrep.Column:
    key = Key("DF_IBR", ("NR",), f"IRIBRM{months:02}")
    return banrep.Column(f"IBR {tenor} nominal", number, units.NOMINAL, key)


def _tes(name: str, description: str, *curves: banrep_tes.Curve) -> SeriesSource:
    read = partial(banrep_tes.fetch, curves)
    return SeriesSource(f"banrep:{name}", description, banrep_tes.CREDIT, read, is_curve=True)


def _colombian() -> list[SeriesSource]:
    column, effective = banrep.Column, units.EFFECTIVE
    ibr = [_ibr("overnight", 0, 241), _ibr("1M", 1, 242), _ibr("3M", 3, 243)]
    ibr += [_ibr("6M", 6, 16560), _ibr("12M", 12, 16562)]
    in_pesos = banrep_tes.Curve("COP", 15272, 15281, units.PESO_RATE)
    in_uvr = banrep_tes.Curve("UVR", 15275, 15285, units.UVR_RATE)
    cdts = [column(f"CDT {days}D EA", 238 + i, effective) for i, days in enumerate((90, 180, 360))]
    ibr_effective = column("IBR overnight EA", 15324, effective, Key("DF_IBR", ("ER",), "IRIBRM00"))
    policy = column("policy_rate", 59, units.PERCENT, Key("DF_TPM", ("PA", "ER")))
    tib = column("TIB EA", 89, effective, Key("DF_TIB", ("ER", "PA")))
    uvr = column("UVR", 850, units.PESOS, Key("DF_UVR", ("CRVU", "COP")))
    return [
        _banrep("ibr", "IBR from overnight to 12 months, nominal ACT/360", *ibr),
        _banrep("ibr-overnight", "Overnight IBR, nominal ACT/360", ibr[0]),
        _banrep("ibr-overnight-ea", "Overnight IBR, effective annual", ibr_effective),
        _banrep("ibr-1m", "One-month IBR, nominal ACT/360", ibr[1]),
        _banrep("tib", "Interbank rate, effective annual", tib),
        _banrep("policy", "Policy rate", policy),
        _tes("tes", "Zero rates of peso TES, from 1 to 10 years", in_pesos),
        _tes("tes-uvr", "Zero rates of UVR TES, from 1 to 10 years", in_uvr),
        _tes("tes-all", "Zero rates of both, for a book in pesos and UVR", in_pesos, in_uvr),
        _banrep("tes-published", "Only the published 1, 5 and 10 years", *in_pesos.columns, *in_uvr.columns),
        _banrep("uvr", "UVR in pesos, with the days published ahead", uvr, ahead=True),
        _banrep("dtf", "DTF, weekly, effective annual", column("DTF EA", 65, effective), ahead=True),
        _banrep("cdt", "Average CDT rates at 90, 180 and 360 days", *cdts),
        _banrep("cpi", "Consumer price index, monthly", column("CPI", 15000, units.INDEX)),
        _banrep("inflation", "Twelve-month inflation, monthly", column("inflation", 15270, units.PERCENT)),
        SeriesSource(
            "datos:cdt",
            "CDT rates from 30 to 360 days, weighted by each bank's amount",
            datos_gov.CREDIT,
            datos_gov.fetch_averages,
        ),
        *(
            SeriesSource(
                f"datos:cdt-{days}",
                f"Each bank's rate on {days}-day CDTs",
                datos_gov.CREDIT,
                partial(datos_gov.fetch_by_bank, days),
            )
            for days in datos_gov.SUBACCOUNTS
        ),
    ]


def _chilean() -> list[SeriesSource]:
    column, in_pesos, in_uf = bcch.Column, units.PESO_RATE, units.UF_RATE
    tpm = column("policy_rate", "F022.TPM.TIN.D001.NO.Z.D", units.PERCENT)
    tib = column("TIB nominal", "F022.TIB.TIP.D001.NO.Z.D", units.NOMINAL)
    swaps = [column(f"BCCh {d}D", f"F022.SPC.TPR.D{d:03}.NO.Z.D", in_pesos) for d in (90, 180, 360)]
    swaps += [column(f"BCCh {y}Y", f"F022.SPC.TIN.AN{y:02}.NO.Z.D", in_pesos) for y in (2, 3, 4, 5, 10)]
    uf_years = (1, 2, 3, 4, 5, 10, 20)
    uf_swaps = [column(f"BCCh UF {y}Y", f"F022.SPC.TIN.AN{y:02}.UF.Z.D", in_uf) for y in uf_years]
    bonds = [column(f"BCP{y}", f"F022.BCLP.TIS.AN{y:02}.NO.Z.D", in_pesos) for y in (2, 5, 10)]
    uf_bonds = [column(f"BCU{y}", f"F022.BUF.TIS.AN{y:02}.UF.Z.D", in_uf) for y in (1, 2, 5, 10, 20)]
    cpi = column("CPI monthly change", "F074.IPC.VAR.Z.Z.C.M", units.PERCENT)
    derived = f"Derived from {bcch.CREDIT}'s series"
    return [
        SeriesSource(
            "bcch:swaps",
            "Peso swaps as published, with the policy rate as ON",
            bcch.CREDIT,
            partial(bcch_derived.fetch_swaps, [replace(tpm, header="ON"), *swaps]),
            is_curve=True,
        ),
        replace(_bcch("swaps-uf", "UF swaps as published", *uf_swaps), is_curve=True),
        SeriesSource(
            "bcch:zero",
            "Zero rates from the peso swaps, effective annual",
            derived,
            partial(bcch_derived.fetch_zero_rates, swaps),
        ),
        SeriesSource(
            "bcch:swap-90d",
            "90-day peso swap, restated as effective annual",
            derived,
            partial(bcch_derived.fetch_effective, replace(swaps[0], header="90-day swap rate EA"), 90),
        ),
        _bcch("tib", "Interbank rate, nominal ACT/360", tib),
        SeriesSource(
            "bcch:tib-ea",
            "Interbank rate, restated as effective annual",
            derived,
            partial(bcch_derived.fetch_effective, replace(tib, header="TIB EA"), 1),
        ),
        _bcch("tpm", "Policy rate", tpm),
        SeriesSource(
            "bcch:bonds",
            "Yields of peso benchmark bonds, with the interbank rate as BP0",
            bcch.CREDIT,
            partial(bcch_derived.fetch_bonds, [replace(tib, header="BP0"), *bonds]),
        ),
        _bcch("bonds-uf", "Yields of UF benchmark bonds from 1 to 20 years", *uf_bonds),
        _bcch(
            "uf",
            "UF in pesos, with the days published ahead",
            column("UF", "F073.UFF.PRE.Z.D", units.PESOS),
            ahead=True,
        ),
        _bcch("cpi-change", "Monthly change of consumer prices", cpi),
    ]


NAMED = {source.name: source for source in (*_colombian(), *_chilean())}


def _is_address(text: str) -> bool:
    try:
        parts = urlsplit(text)
        return parts.scheme in ("http", "https") and bool(parts.hostname) and parts.port != 0
    except ValueError:
        return False


def _by_identifier(text: str) -> SeriesSource:
    service, _, identifier = text.partition(":")
    if service.lower() == "banrep" and re.fullmatch(r"[0-9]{1,9}", identifier):
        read = partial(banrep.fetch_by_number, int(identifier))
        return SeriesSource(f"banrep:{int(identifier)}", "", banrep.CREDIT, read, runs_ahead=True)
    if service.lower() == "bcch" and _BCCH_CODE.fullmatch(identifier):
        return _bcch(code := identifier.upper(), "", bcch.Column(code, code), ahead=True)
    if "/" in text:  # not repeated, since an address may hold a key
        raise InputError("a source that is an address must be like https://host/file.csv")
    raise unknown_name("source", text, NAMED)


def source_named(text: str, url: str | None = None) -> DataSource:
    """A short name, a publisher's own identifier or an address. `url` is a mirror to ask instead."""
    if url is not None and (not _is_address(url) or "?" in url or "#" in url):
        raise InputError("the mirror's url must be like https://host or https://host:8443")
    if _is_address(text := text.strip()):
        return AddressSource(text, url)
    return replace(NAMED.get(text.lower()) or _by_identifier(text), mirror=url)
