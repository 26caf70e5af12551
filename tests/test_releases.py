"""What users stored with a release opens in every later one, and the code keeps its shape."""

import json
import re
import shutil
from pathlib import Path

import pytest

import tcsde_cli
from tests.support import ROOT, tcsde


@pytest.mark.parametrize("stored", sorted(ROOT.glob("tests/data/format-*")), ids=lambda p: p.name)
def test_a_stored_folder_plots_merges_and_resumes(stored):
    shutil.copytree(stored, "old")
    Path("old/store").rename("old/blocks")
    errors = [row.error for row in tcsde_cli.load("old").errors]
    assert tcsde("plot", "old").exit_code == 0
    assert tcsde("merge", "old", "--out", "merged", "--no-plots").exit_code == 0
    resumed = tcsde_cli.strong("old/spec.yaml", out="old")
    assert json.loads(Path("old/run.json").read_text())["blocks"] == {"computed": 0, "reused": 2}
    # If a fresh run differs, old blocks would mix with unlike new ones: raise NUMERICS.
    for results in (tcsde_cli.load("merged"), resumed, tcsde_cli.strong("old/spec.yaml")):
        assert [row.error for row in results.errors] == pytest.approx(errors, rel=1e-9)


def test_a_folder_from_a_newer_version_is_refused():
    shutil.copytree(ROOT / "tests/data/format-1", "new")
    Path("new/run.json").write_text('{"format": 99}')
    assert "newer tcsde" in tcsde("plot", "new").stderr


@pytest.mark.parametrize(
    ("layer", "allowed"),
    [
        ("model", []),
        ("analysis", []),
        ("simulate", ["model"]),
        ("spec", ["model", "simulate"]),
        ("runner", ["model", "simulate", "spec", "analysis"]),
        ("report", ["analysis"]),
    ],
)
def test_imports_run_one_way(layer, allowed):
    source = "".join(path.read_text("utf-8") for path in ROOT.glob(f"tcsde_cli/{layer}/*.py"))
    assert set(re.findall(r"from tcsde_cli\.(\w+)\.", source)) - {layer} == set(allowed)
