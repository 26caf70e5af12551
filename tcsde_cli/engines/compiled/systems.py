"""Linear systems that are too large for Cramer's rule, solved across paths in vector instructions.

An augmented matrix is a row of `LANES` paths for each entry, and one more for the determinant's
sign. An entry that is not `live` is zero on all paths, and its row is not touched. Places are
unsigned, so that numba does not test them for negatives.
"""

from typing import Any

from numba.extending import register_jitable
from numpy import uint64

from tcsde_cli.arrays import Flags, Floats

LANES = 64  # so few that a system stays in the cache

_compiled = register_jitable(_nrt=False, error_model="numpy")


def entries(size: int) -> int:
    """Count the rows that a system takes."""
    return size * (size + 1) + 1


@_compiled
def _row(a: Floats, live: Flags, entry: int) -> Any:
    """Make an entry live, and give the place of its row."""
    row = uint64(entry * LANES)
    for p in range(uint64(0 if live[entry] else LANES)):
        a[row + p] = 0.0
    live[entry] = True
    return row


@_compiled
def _exchange(a: Floats, live: Flags, size: int, k: int, p: Any) -> None:
    """Give one path its largest pivot in the kth column."""
    best, pitch = k, size + 1
    largest = abs(a[_row(a, live, k * pitch + k) + p])
    for i in range(k + 1, size):
        own = abs(a[_row(a, live, i * pitch + k) + p]) if live[i * pitch + k] else 0.0
        if own > largest:
            best, largest = i, own
    if best == k:
        return
    a[_row(a, live, size * pitch) + p] *= -1.0
    for j in range(k, pitch):
        if live[k * pitch + j] or live[best * pitch + j]:
            one, other = _row(a, live, k * pitch + j) + p, _row(a, live, best * pitch + j) + p
            a[one], a[other] = a[other], a[one]


@_compiled
def _subtract(a: Floats, target: Any, first: Any, second: Any, paths: Any) -> None:
    for p in range(paths):
        a[target + p] -= a[first + p] * a[second + p]


@_compiled
def solve(a: Floats, live: Flags, size: int, paths: Any, oriented: bool) -> None:
    """Leave the solution in the last column, by elimination with partial pivoting."""
    pitch = size + 1
    sign = _row(a, live, size * pitch)
    for p in range(paths):
        a[sign + p] = 1.0
    for k in range(size):
        pivot, larger = _row(a, live, k * pitch + k), 0
        for i in range(k + 1, size):
            if live[i * pitch + k]:
                below = _row(a, live, i * pitch + k)
                for p in range(paths):
                    larger += abs(a[below + p]) > abs(a[pivot + p])
        if larger:
            for p in range(paths):
                _exchange(a, live, size, k, p)
        for i in range(k + 1, size):
            if live[i * pitch + k]:
                factor = _row(a, live, i * pitch + k)
                for p in range(paths):
                    a[factor + p] /= a[pivot + p]
                for j in range(k + 1, pitch):
                    if live[k * pitch + j]:
                        above = _row(a, live, k * pitch + j)
                        _subtract(a, _row(a, live, i * pitch + j), factor, above, paths)
    for k in range(size - 1, -1, -1):
        x, pivot = _row(a, live, k * pitch + size), _row(a, live, k * pitch + k)
        for j in range(k + 1, size):
            if live[k * pitch + j]:
                known = _row(a, live, j * pitch + size)
                _subtract(a, x, _row(a, live, k * pitch + j), known, paths)
        for p in range(paths):
            a[x + p] /= a[pivot + p]
            a[sign + p] *= -1.0 if a[pivot + p] < 0 else 1.0
    for k in range(size if oriented else 0):
        x = _row(a, live, k * pitch + size)
        for p in range(paths):
            a[x + p] *= a[sign + p]
