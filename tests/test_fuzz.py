"""A short, seeded run of the fuzzer. `make fuzz` is the long one."""

import subprocess
import sys

import pytest


@pytest.mark.skipif(sys.platform != "linux", reason="needs a cap on the address space")
def test_the_parsers_survive():
    done = subprocess.run(
        [sys.executable, "-m", "tests.fuzz", "100"], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert done.stdout.count("100 inputs") == 4
