"""A linear system of one path, for models that are too large for Cramer's rule."""

import numba
import numpy as np

from tcsde_cli.arrays import Floats


@numba.njit
def empty_system(size: int) -> Floats:
    return np.zeros((size, size + 1))


@numba.njit(error_model="numpy")
def solve(a: Floats, size: int, oriented: bool) -> Floats:
    """Solve by elimination with partial pivoting. numba's LAPACK would raise for a NaN."""
    sign = 1.0
    for k in range(size):
        pivot = k
        for i in range(k + 1, size):
            if abs(a[i, k]) > abs(a[pivot, k]):
                pivot = i
        if oriented and (pivot != k) != (a[pivot, k] < 0):
            sign = -sign
        for j in range(k, size + 1 if pivot != k else 0):
            a[k, j], a[pivot, j] = a[pivot, j], a[k, j]
        for i in range(k + 1, size):
            if a[i, k] == 0:
                continue
            factor = a[i, k] / a[k, k]
            for j in range(k, size + 1):
                a[i, j] -= factor * a[k, j]
    solution = np.empty(size)
    for k in range(size - 1, -1, -1):
        for j in range(k + 1, size):
            a[k, size] -= a[k, j] * solution[j]
        solution[k] = a[k, size] / a[k, k]
    return solution * sign
