"""Compiled code on disk."""

import os
import stat
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

from tests.support import finish, spawn, tables, write_spec

pytest.importorskip("numba")
from tcsde_cli.engines.compiled import compiler
from tcsde_cli.engines.compiled.shelf import Shelf


@pytest.fixture
def shelf(monkeypatch):
    monkeypatch.setenv("TCSDE_CACHE", "cache")
    monkeypatch.setattr(compiler, "SHELF", Shelf())
    return compiler.SHELF


def entries():
    return sorted(Path("cache").glob("*/*"))


def times(factor, compilations):
    def scope():
        compilations.append(factor)
        return {}

    x = np.ones(1)
    compiler.compile_loop({"x": "f8[::1]"}, [f"x[0] *= {factor}"], scope)(x)
    return x[0]


def test_each_loop_is_compiled_once_and_keeps_its_own_code(shelf):
    compiled = []
    assert [times(k, compiled) for k in (2, 3, 2, 3)] == [2, 3, 2, 3]
    assert (compiled, shelf.trouble) == ([2, 3], "")
    assert {stat.S_IMODE(p.stat().st_mode) for p in (*entries(), entries()[0].parent)} == {
        0o600,
        0o700,
    }


@pytest.mark.parametrize("change", ["settings", "cpu", "version", "source"])
def test_all_that_it_depends_on_is_in_the_key(change, monkeypatch):
    before = compiler._environment.__wrapped__()
    if change == "settings":
        monkeypatch.setattr(compiler.numba.config, "LOOP_VECTORIZE", 0)
    elif change == "cpu":
        monkeypatch.setattr(compiler.cpu_target.target_context.codegen(), "_tm_features", "-avx")
    elif change == "version":
        monkeypatch.setattr(compiler.llvmlite, "__version__", "99")
    else:
        read = Path.read_bytes
        monkeypatch.setattr(Path, "read_bytes", lambda p: read(p) + b"#" * (p.stem == "elementary"))
    assert compiler._environment.__wrapped__() != before


@pytest.mark.parametrize(
    "damage", ["cut", "flipped", "empty", "another's code", "open to others", "a folder"]
)
def test_what_cannot_be_trusted_is_compiled_again(shelf, damage):
    times(3, [])
    (other,) = entries()
    times(2, [])
    (path,) = set(entries()) - {other}
    content = path.read_bytes()
    flipped = content[:500] + bytes([content[500] ^ 1]) + content[501:]
    changed = {
        "cut": content[:-9],
        "flipped": flipped,
        "empty": b"",
        "another's code": other.read_bytes(),
    }
    path.write_bytes(changed.get(damage, content))
    if damage == "open to others":
        path.chmod(0o666)
    if damage == "a folder":
        path.unlink()
        path.mkdir()
    compiled = []
    assert [times(2, compiled) for _ in range(2)] == [2, 2]
    assert len(compiled) == 1 + (damage == "a folder")


def test_an_entry_of_another_user_is_not_read(shelf, monkeypatch):
    shelf.save("key", b"code")
    folder, other = entries()[0].parent, os.geteuid() + 1
    assert shelf.load("key") == b"code"
    folder.rename(folder.with_name(f"compiled-{other}"))
    monkeypatch.setattr(os, "geteuid", lambda: other)
    shelf.save("new", b"code")
    assert (shelf.load("key"), len(entries()), "not yours" in shelf.trouble) == (None, 1, True)


def test_it_can_be_off_or_unwritable(shelf, monkeypatch):
    monkeypatch.setenv("TCSDE_CACHE", "off")
    assert (times(2, []), shelf.trouble, list(Path().iterdir())) == (2, "", [])
    Path("home").write_text("a file, in which not even root can make a folder")
    monkeypatch.delenv("TCSDE_CACHE")
    monkeypatch.setenv("XDG_CACHE_HOME", str(Path("home").resolve()))
    assert (times(2, []), "Not a directory" in shelf.trouble) == (2, True)


def test_it_is_bounded_and_drops_the_oldest(shelf, monkeypatch):
    monkeypatch.setenv("TCSDE_CACHE_MB", "0.0035")
    for k in range(6):
        shelf.save(str(k), bytes(1000))
        os.utime(next(Path("cache").glob(f"*/{k}.code")), (k, k))
        shelf.load("0")
    assert [path.stem for path in entries()] == ["0", "4", "5"]


def test_readers_see_a_whole_entry_or_none_among_many_writers(shelf, monkeypatch):
    monkeypatch.setenv("TCSDE_CACHE_MB", "0.3")

    def job(k):
        own, key = Shelf(), str(k % 5)
        own.save(key, key.encode() * 100_000)
        return own.load(key) in (None, key.encode() * 100_000)

    with ThreadPoolExecutor(32) as pool:
        assert all(pool.map(job, range(300)))
    assert sum(path.stat().st_size for path in entries()) <= 3e5


@pytest.mark.long
def test_a_later_command_loads_it_and_gives_the_same_bytes():
    """The system is too large for Cramer's rule, so its loop needs numba's memory manager."""
    names = ["a", "b", "c", "d"]
    drift = [f"{y} - 2*{x}" for x, y in zip(names, names[1:] + names[:1], strict=True)]
    model = {"state": names, "drift": drift, "diffusion": [["sin(a)"]] * 4, "x0": [1, 0, 0, 0]}
    options = "--config", write_spec(Path("s.yaml"), model=model, theta=1), "--engine", "numba"
    finish(spawn("strong", *options, "--out", "first", "--no-plots"))
    env = os.environ | {"TCSDE_CACHE_MB": "any write would be refused"}
    assert (
        "not kept"
        not in finish(spawn("strong", *options, "--out", "second", "--no-plots", env=env))[1]
    )
    assert tables(Path("first")) == tables(Path("second"))
