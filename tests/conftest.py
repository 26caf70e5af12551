import gc
import os
import tempfile

import pytest
from hypothesis import settings

os.environ["OPENBLAS_NUM_THREADS"] = "1"
gc.set_threshold(500_000)  # it would scan the lasting objects of SymPy and numba again and again

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=150, database=None)
settings.load_profile("quick")


def pytest_configure(config):
    """Give the run a cache of its own, which its workers and their commands share."""
    if not hasattr(config, "workerinput"):
        folder = tempfile.TemporaryDirectory()
        config.add_cleanup(folder.cleanup)
        os.environ["TCSDE_CACHE"] = folder.name


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch, request):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(request.config.rootpath))
