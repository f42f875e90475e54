import subprocess

import pytest
from click.testing import CliRunner

from config.loader import load_venue
from config.rulebook import build_rulebook
from config.taifex import with_check_digit
from config.venue import TaifexTable
from run_exchange import main
from tests.processes import CHECKOUT


def init(*arguments):
    return CliRunner().invoke(main, ["init", *map(str, arguments)])


def test_the_set_up_for_taifexs_dialect(tmp_path):
    assert init("--dialect", "taifex", tmp_path).exit_code == 0
    venue = load_venue(tmp_path / "venue.toml", {})
    assert [(each.firm_id, each.dialect, each.system) for each in venue.sessions] == [
        ("F001000", "taifex", "futures-day"),
        ("F001000", "taifex", "futures-night"),
        ("F001000", "standard", None),
    ]
    assert [each.id for each in venue.accounts] == [with_check_digit("F001000", each.id) for each in venue.accounts]
    rulebook = build_rulebook(venue)
    latest = [versions[-1][1] for versions in rulebook.versions.values()]
    assert rulebook.edition == "latest"
    assert {rules.band_percent for rules in latest if not rules.underlying} == {2}
    assert (venue.taifex.model_fields_set, venue.taifex.model_dump()) == (
        set(TaifexTable.model_fields),
        TaifexTable().model_dump(),
    ), "it shows each of the dialect's settings, at its default"
    assert f"DataDictionary={tmp_path / 'TAIFEX44.xml'}\n" in (tmp_path / "initiator.cfg").read_text()


@pytest.mark.parametrize("dialect", ["standard", "taifex"])
def test_the_config_says_which_lines_quickfix_n_refuses(tmp_path, dialect):
    init("--dialect", dialect, tmp_path)
    assert "# QuickFIX/n: delete StartTime and EndTime" in (tmp_path / "initiator.cfg").read_text()


def test_a_link_to_nowhere_is_not_written_through(tmp_path):
    (tmp_path / "venue.toml").symlink_to(tmp_path / "elsewhere")
    result = init(tmp_path)
    assert (result.exit_code, "already exists" in result.stderr) == (2, True)
    assert [path.name for path in tmp_path.iterdir()] == ["venue.toml"]


@pytest.mark.parametrize(("dialect", "room"), [("standard", 0), ("standard", 1500), ("taifex", 5000)])
def test_a_full_disk_gives_one_message_and_leaves_nothing(tmp_path, dialect, room):
    resource = pytest.importorskip("resource")
    result = subprocess.run(
        [CHECKOUT[0], "-B", *CHECKOUT[1:], "init", "--dialect", dialect, tmp_path / "new" / "desk"],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
    )
    assert (result.returncode, result.stdout) == (2, "")
    (message,) = result.stderr.splitlines()
    assert message.endswith("File too large; nothing was written")
    assert list(tmp_path.iterdir()) == []
