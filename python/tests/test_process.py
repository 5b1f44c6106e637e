"""Threads, signals, leaving the interpreter, and the command."""

import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import routebound

EXAMPLE = Path(__file__).parents[2] / "instances" / "multi-trip.json"
LARGE = "import routebound; large = routebound.generate('multi-trip', kind='small', size=150)\n"


def python(code):
    return subprocess.run([sys.executable, "-c", LARGE + code], capture_output=True, text=True, timeout=120)


def test_solves_run_side_by_side():
    instance = routebound.read(EXAMPLE)
    with ThreadPoolExecutor(2) as pool:
        results = list(pool.map(lambda method: routebound.solve(instance, method=method), ["auto", "mip"] * 2))
    assert len({(result.status, round(result.objective, 4)) for result in results}) == 1


def test_an_exception_from_the_callback_ends_the_solve():
    def enough(progress):
        raise LookupError(progress.stage)

    with pytest.raises(LookupError, match="heuristic"):
        routebound.solve(
            routebound.generate("multi-trip", kind="small", size=150), time_limit=float("inf"), progress=enough
        )


def test_ctrl_c_leaves_the_best_result():
    # The timer's thread can only run if the solve has released the GIL.
    ended = python("""
import os, signal, threading
timers = [threading.Timer(0.5, os.kill, [os.getpid(), signal.SIGINT])]
try:
    routebound.solve(large, time_limit=1000, progress=lambda now: timers and timers.pop().start())
except routebound.Interrupted as stop:
    print(stop.result.status, routebound.check(large, stop.result).feasible)
""")
    assert ended.stdout == "feasible True\n", ended.stderr


@pytest.mark.parametrize(
    "code",
    [
        "routebound.solve(large, method='mip', time_limit=1.5)",
        "import threading, time\nsolve = lambda: routebound.solve(large, method='mip', time_limit=1000)\n"
        "threading.Thread(target=solve, daemon=True).start()\ntime.sleep(1.5)",
    ],
)
def test_the_interpreter_can_leave_while_highs_is_busy(code):
    ended = python(code)
    assert (ended.returncode, ended.stderr) == (0, "")


def test_the_command_is_installed_and_can_start_itself(tmp_path):
    command = Path(sys.executable).with_name("routebound")
    solved = subprocess.run([command, "solve", EXAMPLE, "--json"], capture_output=True)
    assert json.loads(solved.stdout)["status"] == "optimal"
    batch = subprocess.run([command, "bench", EXAMPLE, "-o", tmp_path / "runs.csv"], capture_output=True)
    assert batch.returncode == 0 and "optimal" in (tmp_path / "runs.csv").read_text()
