"""On a Dask cluster of real processes, all on the loopback address."""

import json
import os
import shutil
import socket
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from importlib.util import find_spec
from pathlib import Path

import pytest

import tcsde_cli
from tests.execution.processes import LONG, stored, strong, wait_until
from tests.support import ROOT, finish, spawn, tables

pytestmark = pytest.mark.skipif(not find_spec("distributed"), reason="needs the extra `cluster`")
# The first death on a task is then as the fourth would be.
IMPATIENT = {"DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES": "0"}


@contextmanager
def dask(*arguments, **popen):
    command = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1", "--no-dashboard"]
    command += ["--scheduler-file", "cluster.json", "--dashboard-address", "127.0.0.1:0"]
    process = subprocess.Popen(command, stderr=subprocess.DEVNULL, **popen)
    try:
        yield process
    finally:
        process.kill()
        process.wait()


@contextmanager
def cluster(workers, **popen):
    with ExitStack() as stack:
        scheduler = stack.enter_context(
            dask("scheduler", "--port", "0", env=os.environ | IMPATIENT)
        )
        wait_until(lambda: Path("cluster.json").exists() and Path("cluster.json").stat().st_size)
        options = ("worker", "--no-nanny", "--nthreads", "1")
        started = [stack.enter_context(dask(*options, **popen)) for _ in range(workers)]
        from distributed import Client

        with Client(scheduler_file="cluster.json") as client:
            if workers:
                client.wait_for_workers(workers, timeout=90)
        yield scheduler, started


@pytest.mark.long
def test_dask_gives_the_same_bytes_though_a_worker_is_killed():
    with cluster(2) as (scheduler, workers):
        process = strong("dask", "--scheduler", "cluster.json", "--samples", "2.5e5")
        wait_until(lambda: stored("dask") > 25)
        workers[0].kill()
        at_the_kill = stored("dask")
        finish(process)
        assert at_the_kill < stored("dask")
        finish(strong("here", "--samples", "2.5e5"))
        assert tables(Path("dask")) == tables(Path("here"))

        address = json.loads(Path("cluster.json").read_text())["address"]
        how = {"study": "resampled", "engine": "numba" if find_spec("numba") else "numpy"}
        for run in [strong("a", "--scheduler", address, **how), strong("b", "--workers", 1, **how)]:
            finish(run)
        assert tables(Path("a")) == tables(Path("b"))

        curve = {"model": "linear", "alpha": [0.5, 0.9], "steps": 0.25, "T": 9, "samples": 1000}
        Path("m.json").write_text(json.dumps(curve))
        finish(
            spawn(
                "moments", "--config", "m.json", "--out", "m", "--scheduler", address, "--no-plots"
            )
        )
        assert tcsde_cli.load("m").moments == tcsde_cli.moments(curve).moments

        short = ("--set", "steps=auto", "--samples", "auto", "--set", "tolerance=0.3")
        short += ("--set", "model=linear", "--set", "alpha=0.9", "--set", "theta=0")
        finish(strong("e", "--scheduler", address, *short))
        tcsde_cli.strong("e/settled.yaml", out="f", engine="numpy")
        assert tcsde_cli.load("e").decisions[0].startswith("Pilot 1, on")
        assert tables(Path("e")) == tables(Path("f"))

        on_t = ("--set", "grid=physical", "--samples", 2000)
        for run in [strong("c", "--scheduler", address, *on_t), strong("d", *on_t)]:
            finish(run)
        assert tables(Path("c")) == tables(Path("d"))

        process = strong("lost", "--scheduler", address, *LONG)
        wait_until(lambda: stored("lost"))
        scheduler.kill()
        assert "the Dask cluster failed" in finish(process, 1)[1]


@pytest.mark.parametrize(
    ("file", "addition", "words"),
    [
        ("__init__.py", "__version__ = '0.0.1'", "has tcsde 0.0.1"),
        ("noise/streams.py", "# another commit", "has other tcsde code"),
    ],
)
def test_a_worker_with_other_code_is_refused(file, addition, words):
    shutil.copytree(ROOT / "tcsde_cli", "other/tcsde_cli")
    with open(f"other/tcsde_cli/{file}", "a") as source:
        source.write(addition + "\n")
    with cluster(1, env=os.environ | {"PYTHONPATH": "other"}):
        assert words in finish(strong("o", "--scheduler", "cluster.json"), 1)[1]
    assert not stored("o")


@pytest.mark.long
def test_an_unreachable_scheduler_is_a_clear_error():
    with socket.socket() as held:  # ours, and not listening
        held.bind(("127.0.0.1", 0))
        closed = strong("o", "--scheduler", f"tcp://127.0.0.1:{held.getsockname()[1]}")
        assert (
            "cannot read the scheduler file" in finish(strong("p", "--scheduler", "no.json"), 1)[1]
        )
        assert "cannot reach a Dask scheduler" in finish(closed, 1)[1]
