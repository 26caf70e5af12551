"""The store under later changes: new keys, corrections and new statistics."""

import gzip
import json
import os
from pathlib import Path

import numpy as np
import pytest
import scipy

import tcsde_cli
from tcsde_cli.files import write_atomically
from tcsde_cli.spec import read, setting
from tcsde_cli.store import corrections
from tcsde_cli.store.identity import fingerprint, identity
from tests.support import study, tables, tcsde, write_spec

EULER = {"update": "x + f(E,x)*dt + g(E,x)*dW + dJ"}


def name_of(**changes):
    return fingerprint(identity(study(**changes)))


def strong(out, *options, **changes):
    spec = write_spec(Path("s.yaml"), **changes)
    return tcsde("strong", "--config", spec, "--out", out, "--no-plots", "--workers", 1, *options)


def computed(out):
    return json.loads(Path(out, "run.json").read_text())["blocks"]["computed"]


def test_a_new_key_counts_only_away_from_its_default(monkeypatch):
    before = name_of()
    monkeypatch.setitem(setting.NEWTON_KEYS, "damping", (setting.positive, 1))
    monkeypatch.setattr(read.Section, "get_all", all_but("damping"))
    assert study().resolved["newton"]["damping"] == 1
    assert name_of() == name_of(newton={"damping": "2/2"}) == before
    assert name_of(newton={"damping": 0.5}) != before


def all_but(key, get_all=read.Section.get_all):
    return lambda section, keys: {k: v for k, v in get_all(section, keys).items() if k != key}


def test_a_new_key_of_a_scheme_counts_only_away_from_its_default():
    assert name_of(scheme=EULER) == name_of(scheme={**EULER, "jumps": "summed"})
    assert name_of(scheme=EULER) != name_of(scheme={**EULER, "jumps": "adapted"})


@pytest.fixture
def correct(monkeypatch):
    """Call it to release a correction to the tamed scheme."""

    def tamed(study):
        return any(method.scheme.name == "tamed" for method in study.methods)

    later = corrections.Correction(corrections.latest_numerics() + 1, "taming was off", tamed)
    return lambda: monkeypatch.setattr(
        corrections, "CORRECTIONS", [*corrections.CORRECTIONS, later]
    )


def test_a_correction_retires_only_the_studies_that_it_touches(correct):
    strong("plain"), strong("tamed", scheme="tamed")
    correct()
    assert "correction" not in strong("plain").stderr
    assert "predate a correction" in strong("tamed", scheme="tamed").stderr
    assert (computed("plain"), computed("tamed")) == (0, 2)
    assert "correction" not in " ".join(tcsde_cli.load("tamed").warnings)


def test_retired_shards_merge_and_plot_with_a_note(correct):
    strong("whole", scheme="tamed")
    for index in range(2):
        strong(f"s{index}", "--shard", f"{index}/2", scheme="tamed")
    correct()
    merged = tcsde("merge", "s0", "s1", "--out", "joined", "--no-plots")
    assert merged.exit_code == 0
    assert tables(Path("joined")) == tables(Path("whole"))
    assert "taming was off" in merged.stderr
    assert "taming was off" in tcsde("plot", "whole").stderr
    for folder in ("whole", "joined"):
        assert sum("taming was off" in line for line in tcsde_cli.load(folder).warnings) == 1


def test_retired_blocks_are_never_mixed_with_corrected_ones(correct):
    strong("old", "--shard", "0/2", scheme="tamed")
    correct()
    strong("new", "--shard", "1/2", scheme="tamed")
    result = tcsde("merge", "old", "new", "--out", "joined", "--no-plots")
    assert result.exit_code == 1
    assert "predate a correction" in result.stderr
    assert "shard 0 of 2 did not finish" in result.stderr


ENTANGLED = {"drift": "-x", "jump": "sin(x*z)", "levy": {"name": "normal", "rate": 1}, "x0": 1}


@pytest.mark.parametrize(
    ("statistic", "changes", "words"),
    [
        ("quadrature", {"model": ENTANGLED}, "was not checked"),
        ("beyond", {"estimator": "resampled", "steps": "2^-2..2^-4", "alpha": 1}, "was not made"),
        ("beyond", {}, None),
    ],
)
def test_a_block_without_a_later_statistic_still_counts(statistic, changes, words):
    first = strong("o", **changes)
    errors, path = tables(Path("o"))[0], min(Path("o").glob("blocks/*/*.gz"))
    rewrite(path, lambda record: record["sums"].pop(statistic))
    again = strong("o", **changes)
    assert (computed("o"), tables(Path("o"))[0]) == (0, errors)
    assert "older than" not in first.stderr
    assert words in again.stderr if words else "older than" not in again.stderr


def rewrite(path, change):
    record = json.loads(gzip.decompress(path.read_bytes()))
    change(record)
    path.write_bytes(gzip.compress(json.dumps(record).encode()))


@pytest.mark.parametrize(("streams", "warned"), [({"streams": "other"}, True), ({}, False)])
def test_blocks_record_their_versions_and_mixed_streams_are_told(streams, warned):
    strong("o")
    (made,) = json.loads(Path("o/run.json").read_text())["made_with"]
    assert (made["numpy"], made["scipy"], made["tcsde"]) == (
        np.__version__,
        scipy.__version__,
        tcsde_cli.__version__,
    )
    rewrite(
        min(Path("o").glob("blocks/*/*.gz")),
        lambda record: record["versions"].update(numpy="9.9", **streams),
    )
    for result in (strong("o"), tcsde("merge", "o", "--out", "m", "--no-plots")):
        assert (f"random streams, by numpy {np.__version__} and 9.9" in result.stderr) == warned
    assert len(json.loads(Path("m/run.json").read_text())["made_with"]) == 2


def test_a_file_reaches_the_disk_before_its_name(monkeypatch):
    events, replace = [], os.replace
    monkeypatch.setattr(os, "fsync", lambda descriptor: events.append(os.fstat(descriptor).st_ino))
    monkeypatch.setattr(os, "replace", lambda *paths: events.append("renamed") or replace(*paths))
    write_atomically(Path("table.csv"), "1,2")
    assert events == [os.stat("table.csv").st_ino, "renamed", os.stat(".").st_ino]
