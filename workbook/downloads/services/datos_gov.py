"""The rates that each Colombian bank paid on new CDTs, from the Superintendencia's table on datos.gov.co."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from datetime import date, timedelta
from itertools import count
from math import isfinite
from statistics import median
from typing import Any, NamedTuple

from workbook.downloads.connection import Connection, DownloadError
from workbook.downloads.download import Series
from workbook.downloads.services.replies import expected_form, json_of, on_mirror, quoted
from workbook.downloads.services.request import Request
from workbook.downloads.services.units import EFFECTIVE

CREDIT = "Superintendencia Financiera de Colombia, by way of datos.gov.co"
SERVICE = "datos.gov.co"
# By number, since the label 'A 30 DIAS' is on two of them. The channels' totals have other numbers.
SUBACCOUNTS = {30: "10", 60: "50", 90: "70", 120: "90", 180: "110", 360: "130"}
PAGE_ROWS = 50_000
_MOST_PAGES = 100
_ADDRESS = "https://www.datos.gov.co/resource/axk9-g2nh.json"
_FIELDS = "fechacorte,tipoentidad,codigoentidad,nombreentidad,subcuenta,descripcion,tasa,monto"
_EARLIER = timedelta(days=21)  # to learn how many rows a whole day has
_DAYS_COMPARED = 10
_WHOLE_SHARE = 0.8


class _Report(NamedTuple):
    day: date
    bank: tuple[int, int]
    name: str
    term: int
    rate: float
    amount: float


def _rows(connection: Connection, request: Request, terms: Collection[int]) -> Iterator[Any]:
    where = "uca='1' AND subcuenta in({})".format(",".join(f"'{SUBACCOUNTS[term]}'" for term in terms))
    if request.since:
        where += f" AND fechacorte>='{min(request.since, request.today) - _EARLIER}T00:00:00'"
    query = {"$select": _FIELDS, "$where": where, "$order": ":id", "$limit": str(PAGE_ROWS)}
    for page in count():
        if page == _MOST_PAGES:
            raise DownloadError(f"{SERVICE} keeps sending more rows than its table has. Try later")
        params = query | {"$offset": str(page * PAGE_ROWS)}
        rows = json_of(connection.get(on_mirror(_ADDRESS, request.mirror), params=params), SERVICE)
        if isinstance(rows, dict):
            raise DownloadError(
                f"{SERVICE} sent an error in place of data: {quoted(rows.get('message', rows))}"
            )
        yield from rows
        if len(rows) < PAGE_ROWS:
            return


def _reports(connection: Connection, request: Request, terms: Collection[int]) -> list[_Report]:
    term_of = {SUBACCOUNTS[term]: term for term in terms}
    reports = []
    with expected_form(SERVICE):
        for row in _rows(connection, request, terms):
            term, label = term_of.get(row["subcuenta"]), row["descripcion"]
            if term is None or label.startswith("CAPTACIONES"):
                continue
            if re.findall(r"\d+", label) != [str(term)]:
                raise DownloadError(
                    f"{SERVICE} now labels the CDTs of {term} days as '{quoted(label)}', so nothing was taken"
                )
            bank = (int(row["tipoentidad"]), int(row["codigoentidad"]))
            rate, amount = float(row.get("tasa", 0)), float(row.get("monto", 0))  # a null field is left out
            day = date.fromisoformat(row["fechacorte"][:10])
            reports.append(_Report(day, bank, row["nombreentidad"], term, rate, amount))
    return reports


def _partial_days(reports: Collection[_Report]) -> dict[date, tuple[int, int]]:
    """The newest days, while few banks have reported: how many have, and how many usually do."""
    banks = defaultdict(set)
    for report in reports:
        banks[report.day].add(report.bank)
    days, partial = sorted(banks), {}
    while len(days) > 1:
        day = days.pop()
        usual = round(median(len(banks[earlier]) for earlier in days[-_DAYS_COMPARED:]))
        if len(banks[day]) >= _WHOLE_SHARE * usual:
            break
        partial[day] = (len(banks[day]), usual)
    return partial


def _issues(connection: Connection, request: Request, terms: Collection[int]) -> list[_Report]:
    """The whole days' reports, without the zeros that stand for no issue."""
    reports = _reports(connection, request, terms)
    partial = _partial_days(reports)
    for day, (reported, usual) in sorted(partial.items()):
        request.notices.append(
            f"left out {day}: only {reported} of about {usual} banks have reported it so far"
        )
    first = request.since or date.min
    issues = [r for r in reports if r.rate > 0 and r.amount > 0 and isfinite(r.rate * r.amount)]
    if reports and not issues:
        raise DownloadError(f"{SERVICE} sent rows without rates or amounts. The service may have changed")
    return [issue for issue in issues if issue.day >= first and issue.day not in partial]


def _weighted(header: str, issues: Collection[_Report]) -> Series:
    interest: dict[date, float] = defaultdict(float)
    amounts: dict[date, float] = defaultdict(float)
    for issue in issues:
        interest[issue.day] += issue.rate * issue.amount
        amounts[issue.day] += issue.amount
    return Series(header, EFFECTIVE.name, {day: round(interest[day] / amounts[day], 6) for day in amounts})


def fetch_averages(connection: Connection, request: Request) -> list[Series]:
    issues = _issues(connection, request, SUBACCOUNTS)
    return [_weighted(f"CDT {term}D EA", [i for i in issues if i.term == term]) for term in SUBACCOUNTS]


def fetch_by_bank(term: int, connection: Connection, request: Request) -> list[Series]:
    """A bank is told by its type and code: the table spells one name in several ways."""
    by_bank = defaultdict(list)
    for issue in _issues(connection, request, [term]):
        by_bank[issue.bank].append(issue)
    series = []
    for (kind, code), issues in sorted(by_bank.items()):
        name = quoted(max(issues).name.replace('"', "")).lstrip("=+-@ ")
        series.append(_weighted(f"{name} [{kind}-{code}]", issues))
    return series
