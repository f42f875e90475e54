"""The exchange runs on SQLite 3.34.0, and refuses an older one by name."""

import os
import sqlite3
import subprocess
import sys

import pytest

from gateway.store.errors import StoreError
from gateway.store.store import Store
from tests.processes import ROOT

LIBRARY = ROOT / ".venv-tools" / "sqlite" / "lib" / "libsqlite3.so.0"
# Python's module names a few functions that 3.34.0 lacks and that we never call, so it must bind them lazily.
ON_THE_OLDEST = "import os, sys; sys.setdlopenflags(os.RTLD_LAZY); import sqlite3; "
# Between them these make, migrate and query every table.
TESTS = (
    *("store/test_formats.py", "store/test_cl_ord_ids.py", "store/test_session_owners.py"),
    *("web/api/test_http.py", "web/api/test_orders.py", "web/console/test_routes.py", "cli/test_export.py"),
)


def python(code, *arguments):
    command = [sys.executable, "-c", ON_THE_OLDEST + code, *arguments]
    environment = os.environ | {"LD_PRELOAD": str(LIBRARY)}
    return subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)


@pytest.mark.skipif(not LIBRARY.exists(), reason="`make oldest-sqlite` has not installed SQLite 3.34.0")
def test_the_store_and_its_readers_work_on_the_oldest():
    if python("print(sqlite3.sqlite_version)").stdout.strip() != "3.34.0":
        pytest.skip("this Python cannot be made to load SQLite 3.34.0")
    files = [f"tests/gateway/{name}" for name in TESTS]
    result = python("import pytest; sys.exit(pytest.main(sys.argv[1:]))", "-q", "-x", "-p", "no:cacheprovider", *files)
    assert result.returncode == 0, result.stdout[-4000:]


def test_an_older_one_is_refused_before_any_file_is_made(tmp_path, monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 33, 0))
    monkeypatch.setattr(sqlite3, "sqlite_version", "3.33.0")
    with pytest.raises(StoreError, match=r"needs SQLite 3\.34\.0 or later.* has SQLite 3\.33\.0"):
        Store(tmp_path / "exchange.db")
    assert list(tmp_path.iterdir()) == []
