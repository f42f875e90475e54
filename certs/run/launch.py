"""Puts a run together from the command line's options, and leaves its reports."""

import asyncio
import contextlib
import json
import re
import tempfile
from collections.abc import AsyncIterator, Coroutine, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from fastapi import APIRouter

from certs import console_api
from certs.client_fix.customer import Customer
from certs.reference.client import ReferenceClient
from certs.reports import files
from certs.results import Run, Setup
from certs.run.driver import Driver
from certs.run.exchange import PrivateExchange, SetupError
from certs.run.operator import Operator, Reply, Request
from certs.run.options import Options, session_in, venue_for
from certs.run.person import Person
from certs.run.runner import Runner, now, planned
from certs.run.scope import Scope
from certs.run.terminal import Terminal
from certs.script.catalog import built_in, under_rules
from certs.script.model import Case
from certs.script.vocabulary import OPT_IN
from config.taifex import has_check_digits, with_check_digit
from config.version import VERSION
from gateway.network.event_loop import on_stop_signal, run_on_loop

__all__ = [
    "Options",
    "SetupError",
    "Stage",
    "conduct",
    "greet",
    "interruptibly",
    "launch",
    "save",
    "staged",
    "within_reach",
]

T = TypeVar("T")

ACCOUNT = re.compile("[0-9]{7}")
DATABASE = "certification.db"


class Reference(Operator):
    def __init__(self, client: ReferenceClient) -> None:
        self._client = client

    async def start(self, request: Request) -> Reply:
        return await self.request(request)

    async def request(self, request: Request) -> Reply:
        # Through JSON, so that the client is given exactly what a driver would be.
        return await self._client.handle(json.loads(json.dumps(request)))

    async def close(self) -> None:
        await self._client.close()


@dataclass(frozen=True)
class Stage:
    """The exchange and the OMS's operator, ready for cases."""

    exchange: PrivateExchange
    operator: Operator
    setup: Setup
    _options: Options
    _cleanup: contextlib.AsyncExitStack

    async def start(self, routes: APIRouter) -> None:
        _make_folder(self._options.report)
        await self.exchange.start(routes, keep_database=bool(self._options.resume))
        self._cleanup.push_async_callback(self.operator.close)
        self._cleanup.push_async_callback(self.exchange.stop)


@contextlib.asynccontextmanager
async def staged(options: Options, terminal: Terminal, operator: Operator | None = None) -> AsyncIterator[Stage]:
    async with contextlib.AsyncExitStack() as cleanup:
        # A resumed run goes on with the sequence numbers and ExecIDs that the OMS has seen.
        folder = None if options.selftest else options.report
        folder = folder or Path(cleanup.enter_context(tempfile.TemporaryDirectory()))
        venue = venue_for(options, folder / DATABASE)
        exchange = PrivateExchange(venue, session_in(venue, options), terminal.warn)
        _check_session(options, exchange, terminal)
        operator = operator or _operator(options, exchange, terminal)
        yield Stage(exchange, operator, _setup(options, exchange), options, cleanup)


def interruptibly(work: Coroutine[Any, Any, T]) -> T:
    """Ctrl-C, SIGTERM and a closed terminal cancel the work, which can then still write its reports."""

    async def with_signals() -> T:
        task = asyncio.current_task()
        assert task
        on_stop_signal(lambda: task.cancelling() or task.cancel())
        return await work

    try:
        return run_on_loop(with_signals())
    except asyncio.CancelledError:  # before the first case, or after the reports
        raise KeyboardInterrupt from None


def within_reach(cases: Sequence[Case], options: Options) -> list[Case]:
    """The cases that the flags do not rule out. Those that only wait for --with or a driver's `can` stay in."""
    venue = venue_for(options, Path(DATABASE))
    exchange = PrivateExchange(venue, session_in(venue, options), print)
    only = Customer(options, exchange).only if options.client_fix else None
    scope = Scope(exchange.dialect, options.without, OPT_IN, only)
    return [case for case in under_rules(cases, options.rules) if not scope.why_left_out(case)]


def launch(cases: Sequence[Case], options: Options) -> Run:
    return interruptibly(conduct(cases, options, Terminal(options.by_hand)))


async def conduct(cases: Sequence[Case], options: Options, terminal: Terminal, operator: Operator | None = None) -> Run:
    async with staged(options, terminal, operator) as stage:
        exchange, cases = stage.exchange, under_rules(cases, options.rules)
        run = _plan(cases, options, stage.setup)
        runner = Runner(
            run, exchange, stage.operator, terminal, options.timeouts, options.account, options.with_features
        )
        await stage.start(console_api.router(runner, options.report))
        _leave_out(cases, run, options, stage)
        save(run, options.report)  # so that a run that is killed leaves no earlier run's verdict
        if not options.selftest:
            _announce(terminal, run, exchange, options)
        try:
            await runner.take(cases, save=lambda: save(run, options.report if options.by_hand else None, whole=False))
        except asyncio.CancelledError:
            run.stopped = "The run was interrupted."
        save(run, options.report)
        terminal.run_ended(run, options.report)
        await runner.let_the_console_see_the_end()
    return run


def _check_session(options: Options, exchange: PrivateExchange, terminal: Terminal) -> None:
    if options.dialect not in (None, exchange.dialect.name):
        terminal.warn(
            f"{exchange.comp_id('trading')} speaks the {exchange.dialect.name} dialect, as the venue file says."
        )
    checks_accounts = exchange.dialect.name == "taifex" and exchange.venue.taifex.check_accounts
    if options.account and checks_accounts and has_check_digits(exchange.firm):
        valid = with_check_digit(exchange.firm, options.account if ACCOUNT.fullmatch(options.account) else "1234560")
        if valid != options.account:
            raise SetupError(f"--account must be six digits and {exchange.firm}'s check digit, such as {valid}")


def _operator(options: Options, exchange: PrivateExchange, terminal: Terminal) -> Operator:
    if options.selftest:
        client = ReferenceClient(exchange.connect, exchange.passwords)
        client.decrease_gives_total = exchange.venue.taifex.decrease_quantity == "total"
        return Reference(client)
    if options.client_fix:
        return Customer(options, exchange)
    return Driver(options.driver, options.timeouts.step) if options.driver else Person(terminal, options.timeouts.step)


def _setup(options: Options, exchange: PrivateExchange) -> Setup:
    changed = exchange.venue.model_dump(mode="json", include={"products", "calendar", "margin"}, exclude_defaults=True)
    return Setup(
        version=VERSION,
        mode=options.mode,
        oms_name=options.oms_name,
        rules=options.rules,
        dialect=exchange.dialect.name,
        session=exchange.comp_id("trading"),
        firm=exchange.firm,
        config=options.config.name if options.config else "built in",
        overrides=[
            f"{table}.{key} = {json.dumps(value, ensure_ascii=False)}"
            for table, values in changed.items()
            for key, value in values.items()
        ],
        without=list(options.without),
    )


def _plan(cases: Sequence[Case], options: Options, setup: Setup) -> Run:
    shipped = built_in()
    results = [planned(case, options.without) for case in cases]
    same = {(case.id, case.path.resolve()) for case in cases} & {(case.id, case.path) for case in shipped}
    run = Run(setup=setup, started=now(), built_in_cases=len(shipped), built_in_chosen=len(same), cases=results)
    if options.report and options.resume is not False:
        _consider_earlier_run(run, options.report, options)
    return run


def _leave_out(cases: Sequence[Case], run: Run, options: Options, stage: Stage) -> None:
    """What is known before the start, so that the first count is right. A driver may yet say that it can do more."""
    named = OPT_IN if options.mode in ("driver", "selftest") else options.with_features
    scope = Scope(stage.exchange.dialect, options.without, named, stage.operator.only)
    for case, result in zip(cases, run.cases, strict=True):
        if result.status == "not_run" and (reason := scope.why_left_out(case)):
            result.status, result.note = "left_out", reason


def _consider_earlier_run(run: Run, folder: Path, options: Options) -> None:
    earlier = files.read_json(folder)
    if not options.resume:
        if earlier and earlier.setup.mode == "by hand" and earlier.counts["passed"] and earlier.counts["not_run"]:
            advice = (
                "Give another folder." if options.selftest else "Give --resume to go on or --restart to discard it."
            )
            raise SetupError(f"{folder} holds an unfinished run by hand ({earlier.tally}). {advice}")
        return
    if earlier is None:
        raise SetupError(f"{folder} holds no report.json that can be resumed")
    for key in ("version", "mode", "rules", "dialect", "session", "firm", "overrides"):
        if (was := getattr(earlier.setup, key)) != (now_is := getattr(run.setup, key)):
            raise SetupError(f"the run in {folder} cannot be resumed: its {key} was {was} and is now {now_is}")
    if dropped := {case.id for case in earlier.cases if case.attempts} - {case.id for case in run.cases}:
        raise SetupError(f"the run in {folder} has results for {min(dropped)}; name the same suites, or more")
    run.started = earlier.started
    before = {(case.id, case.fingerprint): case for case in earlier.cases}
    for index, case in enumerate(run.cases):
        if old := before.get((case.id, case.fingerprint)):
            case.attempts = old.attempts
            run.cases[index] = old if old.status == "passed" and case.status != "left_out" else case


def _make_folder(folder: Path | None) -> None:
    try:
        if folder:
            folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise SetupError(f"cannot make the report folder {folder}: {error.strerror}") from None


def save(run: Run, folder: Path | None, whole: bool = True) -> None:
    try:
        if folder:
            (files.write_all if whole else files.write_json)(run, folder)
    except OSError as error:
        raise SetupError(f"cannot write the report in {folder}: {error.strerror}") from None


def greet(terminal: Terminal, exchange: PrivateExchange, resumed: bool = False) -> None:
    details = exchange.connection_details()
    dialect = " in TAIFEX's dialect" if exchange.dialect.name == "taifex" else ""
    terminal.say(
        f"FIX 4.4{dialect} at {details['host']}:{details['port']}{' over TLS' if details['tls'] else ''}, "
        f"SenderCompID {details['sender_comp_id']}, TargetCompID {details['target_comp_id']}; "
        f"drop copy as {details['drop_copy_comp_id']}"
    )
    if dialect:
        terminal.say("Each message of the trading session needs a SenderSubID and a TargetSubID. Any values will do.")
    terminal.say(f"Sequence numbers {'go on from the earlier run' if resumed else 'start at 1'}.")
    terminal.say(f"Console at {exchange.console_url}")


def _announce(terminal: Terminal, run: Run, exchange: PrivateExchange, options: Options) -> None:
    counts = run.counts
    kept = f", {counts['passed']} already passed" if counts["passed"] else ""
    left_out = f", {counts['left_out']} left out" if counts["left_out"] else ""
    terminal.say(f"taifex-sim certification: {counts['not_run']} case(s) to run{kept}{left_out}", "bold")
    greet(terminal, exchange, bool(options.resume))
    if options.rules != "latest":
        terminal.say("These are the rules of 2016 to 2020, whatever a venue file says. Add --rules latest for today's.")
    if options.by_hand and not options.account:
        terminal.say(
            "\nEach case uses a new account. To type the same one throughout, press Ctrl-C now and start again with\n"
            "--account and one of your accounts.",
            "bold",
        )
    if options.by_hand:
        terminal.say(
            "\nDo each DO line in your OMS; the run goes on when the message arrives. Answer each ? from its screen.\n"
            "Type `blocked` if your OMS itself refuses, `skip` to give up a case, or `quit` to stop and resume later."
        )
