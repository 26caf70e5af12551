"""Starting real processes, and waiting for them."""

import time
from pathlib import Path

import psutil

from tests.support import spawn, write_spec

STUDIES = {
    "plain": {"theta": [0, 1], "alpha": [0.6, 0.9], "samples": 120_300, "steps": "2^-3..2^-5"},
    "resampled": {"estimator": "resampled", "alpha": 0.9, "samples": 40_000, "steps": "2^-2..2^-3"},
}
LONG = ["--samples", "1e8"]


def strong(out, *options, engine="numpy", study="plain", **popen):
    spec = Path(f"{study}.yaml")
    if not spec.exists():
        write_spec(spec, model="sine-jump", **STUDIES[study])
    options = ("--engine", engine, "--no-plots", *options)
    return spawn("strong", "--config", spec, "--out", out, *options, **popen)


def stored(out):
    return len(list(Path(out).glob("blocks/*/*.gz")))


def wait_until(condition):
    deadline = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def gone(processes):
    def alive(process):
        try:
            return process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    return not any(map(alive, processes))
