import shlex
import sys

import pytest

from tests.certs.harness import run_cases

READ = "import sys, json\nfor line in sys.stdin:\n  id = json.loads(line)['id']\n  "
DONE = "print(json.dumps({'id': id, 'done': True}), flush=True)"


def python(code):
    return shlex.join([sys.executable, "-c", code])


@pytest.mark.parametrize(
    ("driver", "why"),
    [
        ("exit 3", "The driver exited with status 3."),
        ("no-such-driver-program", "The driver exited with status 127."),
        (python(READ + "print('{broken', flush=True)"), "a line that is not JSON: {broken"),
        (python(READ + "print(json.dumps({'id': 99, 'done': True}), flush=True)"), '{"id": 99'),
        (python(READ + "print(json.dumps({'id': id, 'error': 'no licence'}), flush=True)"), "no licence"),
        (python(READ + "print('{' * 100000, flush=True)"), "a line of more than"),
        ("cat", '"do": "start"'),
    ],
    ids=["exits", "missing", "not-json", "wrong-id", "error", "long-line", "echo"],
)
async def test_a_broken_driver_passes_nothing(driver, why):
    run = await run_cases(["basics"], driver=driver)
    assert (run.verdict, run.counts["not_run"]) == ("incomplete", 6)
    assert why in run.stopped


async def test_a_driver_that_never_answers_is_ended():
    run = await run_cases(["basics"], driver="sleep 600; echo", timeout=0.2)
    assert (run.verdict, run.counts["passed"]) == ("incomplete", 0)
    assert "did not answer `start`" in run.stopped


async def test_a_driver_with_no_oms_passes_nothing(capsys):
    run = await run_cases(["basics"], driver=python(f"{READ}print('engine chatter'); {DONE}"), timeout=4)
    assert (run.verdict, run.counts["passed"], run.stopped) == ("failed", 0, "No OMS logged on, so the run stopped.")
    assert "engine chatter" in capsys.readouterr().err
