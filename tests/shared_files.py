"""TAIFEX's real files, which are not part of the project."""

from pathlib import Path

import pytest

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


def real_file(name):
    path = DATA / name
    if not path.exists():
        pytest.skip(f"TAIFEX's file {name} is not in ../shared/data")
    return path
