"""A job's first download of ten series, the next morning's, and their load, from a loopback server."""

import json
import os
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, timedelta
from functools import partial
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from unittest import mock
from urllib.parse import parse_qs, urlsplit

import numpy as np
import xlsxwriter

from benchmarks.measure import Figure, cost, memory, seconds
from workbook.downloads import connection
from workbook.jobs.downloading import download_sources
from workbook.jobs.job_file import read_job
from workbook.jobs.run import run_task

_TODAY = date(2026, 6, 1)
_SERIES = 10


@contextmanager
def _serving(years: int) -> Iterator[str]:
    """Random walks, in the form of Banco Central de Chile's replies."""
    days = [_TODAY - timedelta(back) for back in range(365 * years, -1, -1)]
    rates = 10 + np.random.default_rng(1).normal(0, 0.02, len(days)).cumsum()
    points = [
        (str(day), {"indexDateString": f"{day:%d-%m-%Y}", "value": f"{rate:.2f}", "statusCode": "OK"})
        for day, rate in zip(days, rates, strict=True)
    ]

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self) -> None:
            query = {name: values[0] for name, values in parse_qs(urlsplit(self.path).query).items()}
            asked = [point for day, point in points if day >= query.get("firstdate", "")]
            series = {"seriesId": query["timeseries"], "descripEsp": "Tasa (porcentaje)", "Obs": asked}
            body = json.dumps({"Codigo": 0, "Series": series}).encode()
            self.send_response(200)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_: object) -> None:
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


def _two_mornings(years: int) -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        _serving(years) as url,
        mock.patch.dict(os.environ, BCCHAPI_TOKEN="benchmark"),
        mock.patch.object(connection, "sleep"),  # the rate limit's waits
    ):
        job = ["version = 1", "[[book]]", "path = 'book.xlsx'"]
        with xlsxwriter.Workbook(Path(folder, "book.xlsx")) as book:
            for number in range(_SERIES):
                book.add_worksheet(f"Rate{number}").write_row(0, 0, ["date", "rate"])
                job += ["[[book.feed]]", f"sheet = 'Rate{number}'", f"url = '{url}'"]
                job += [f"source = 'bcch:F022.RATE.N{number}'"]
        Path(folder, "job.toml").write_text("\n".join(job))
        for day in (_TODAY - timedelta(1), _TODAY):
            (task,) = download_sources(read_job(Path(folder, "job.toml")), day, offline=False, accept=False)
        result = run_task(task, day, lambda _: None)
        if result.failures or min(feed.rows for feed in result.feeds) < 365 * years:
            raise RuntimeError(f"the job did not load its data: {result.failures}")


def figures() -> Iterator[Figure]:
    short, long = (seconds(partial(_two_mornings, years), 2) for years in (2, 20))
    yield cost("Download and load ten series, twenty years against two", long, short, at_most=12)
    yield memory("Peak memory, twenty years of ten series", partial(_two_mornings, 20))
