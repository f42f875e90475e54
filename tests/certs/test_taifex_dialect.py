"""The same scripts, run in TAIFEX's dialect."""

import pytest
from click.testing import CliRunner

from certs.explore.explorer import Search, explore
from certs.reference.taifex import TaifexDesk
from certs.run.launch import Options
from certs.script.catalog import built_in
from certs.script.loader import load
from run_exchange import main
from tests.certs.harness import failures, quiet_terminal, run_cases, script

SESSION = '[[sessions]]\ncomp_id = "{firm}"\ndialect = "taifex"\n{more}\n'


def venue(folder, more="", firm="F001000"):
    (folder / "venue.toml").write_text(SESSION.format(firm=firm, more=more))
    return folder / "venue.toml"


def with_status(run, status):
    return {case.id for case in run.cases if case.status == status}


async def test_every_case_that_the_dialect_can_express_passes_under_todays_rules():
    run = await run_cases(list(built_in()), dialect="taifex", rules="latest")
    assert {case.id: case.note for case in run.cases if case.status not in ("passed", "left_out")} == {}
    assert len(with_status(run, "passed")) >= 150
    assert all(case.note for case in run.cases if case.status == "left_out")
    own = {case.id for case in built_in() if case.dialect == "taifex" and "options" not in case.needs}
    assert own <= with_status(run, "passed")


@pytest.mark.parametrize(
    ("system", "cases"),
    [
        ("futures-day", "day-is-over flow-warning flow-logout kill-switch firms-kill-switch"),
        ("futures-night", "night night-changes"),
        ("options-day", "options"),
    ],
)
async def test_a_session_with_a_system_runs_only_that_systems_cases(tmp_path, system, cases):
    run = await run_cases(["taifex-sessions"], config=venue(tmp_path, f'system = "{system}"'))
    assert with_status(run, "passed") == {f"taifex-sessions.{name}" for name in cases.split()}
    assert all(system in note for note in (case.note for case in run.cases if case.status != "passed"))


async def test_the_set_up_that_init_writes_passes(tmp_path):
    """Its price band would remove the orders that these cases send at the price limits."""
    CliRunner().invoke(main, ["init", "--dialect", "taifex", str(tmp_path)])
    run = await run_cases(["limits", "banding"], config=tmp_path / "venue.toml", session="FUT-DAY")
    assert run.verdict == "passed"
    assert {case_id.partition(".")[0] for case_id in with_status(run, "passed")} == {"limits", "banding"}


async def test_the_cases_follow_the_venues_settings(tmp_path):
    settings = '[taifex]\nstatus_text = "[{code}] {text}"\nstatus_exec_type = "I"\ncheck_accounts = false'
    run = await run_cases(["taifex-orders", "basics.order-cap"], config=venue(tmp_path, settings, firm="F123456"))
    assert list(failures(run)) == ["taifex-orders.check-digit"]
    assert with_status(run, "left_out") == {"taifex-orders.check-digit"}


async def test_the_cases_pass_with_counted_exec_ids_and_an_order_id_for_each_reply(tmp_path):
    config = venue(tmp_path, '[taifex]\nexec_id = "sequence"\norder_id = "per_reply"')
    run = await run_cases(["taifex-orders", "books.status-again-and-again", "options.strikes-apart"], config=config)
    assert (failures(run), run.verdict) == ({}, "passed")


async def test_a_decrease_is_held_to_the_venues_setting(tmp_path, monkeypatch):
    config = venue(tmp_path, '[taifex]\ndecrease_quantity = "total"')
    assert (await run_cases(["taifex-orders.decrease"], config=config)).verdict == "passed"
    monkeypatch.setattr(TaifexDesk, "lots_to_remove", lambda self, order, new_total: order.quantity - new_total)
    run = await run_cases(["taifex-orders.decrease"], config=config)
    assert "OrderQty=7" in run.cases[0].failure.expected


@pytest.mark.parametrize(
    ("steps", "reason"),
    [
        ("oms mass_status", "no mass requests"),
        ("oms replace A quantity=1 price=1.1490", "cannot change both"),
        ("try replace A quantity=3", "lots to remove"),
        ("ask trading_day A = 2026-12-21", "no TradeDate"),
        ("send News Headline=Hello NoLinesOfText=1 Text=Hello", "no News"),
        ("expect PositionReport", "no PositionReport"),
    ],
)
async def test_what_the_dialect_cannot_express_is_left_out(steps, reason):
    (case,) = (await run_cases(script(f"oms order A buy 2 XEFC7 1.1500\n{steps}"), dialect="taifex")).cases
    assert case.status == "left_out"
    assert reason in case.note


@pytest.mark.parametrize(
    "wrong",
    [
        "expect ExecutionReport A ExecType=Trade LastQty=2",
        "expect ExecutionReport A ExecType=Canceled Text=FOK:*",
        "forbid ExecutionReport A ExecType=Canceled",
    ],
)
async def test_a_standard_check_can_still_fail(wrong):
    steps = f"other sell 1 XEFC7 1.1500\noms order A buy 2 XEFC7 1.1500 time_in_force=IOC\n{wrong}"
    (case,) = (await run_cases(script(steps), dialect="taifex", timeout=0.5)).cases
    assert (case.status, case.failed_step.line) == ("failed", 4)


async def test_explore_passes_a_sound_oms_and_finds_a_fault_of_the_dialect(tmp_path, monkeypatch):
    options = Options(selftest=True, dialect="taifex", rules="latest", report=tmp_path, fix_port=0, http_port=0)
    assert (await explore(Search(1, 5), options, quiet_terminal())).verdict == "passed"
    monkeypatch.setattr(TaifexDesk, "lots_to_remove", lambda self, order, new_total: new_total)
    assert (await explore(Search(1, 30), options, quiet_terminal())).verdict == "failed"
    found = load(tmp_path / "found.cert")
    assert "quantity" in found[0].steps[-1].args
    assert (await run_cases(found, dialect="taifex")).verdict == "failed"
    monkeypatch.undo()
    assert (await run_cases(found, dialect="taifex")).verdict == "passed"
