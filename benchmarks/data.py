"""The files that benchmarks read."""

import os
from pathlib import Path

import numpy as np

from engine.arrays import Floats
from workbook.samples import FOLDER


def sample_rates(name: str) -> Floats:
    """The rate columns of a sample, in decimals."""
    return np.genfromtxt(FOLDER / f"{name}.csv", delimiter=",", skip_header=1)[:, 1:].squeeze() / 100


def public_file(relative: str) -> Path | None:
    """A third-party file, if it is in the folder that RATEDESK_PUBLIC_DATA names."""
    folder = os.environ.get("RATEDESK_PUBLIC_DATA")
    return Path(folder) / relative if folder and (Path(folder) / relative).exists() else None
