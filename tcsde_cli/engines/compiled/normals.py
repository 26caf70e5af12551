"""Brownian paths from compiled code, with the very normals that numpy's Generator would draw.

numba can draw from a Generator, but through a function pointer and at three times the cost. So
Doty-Humphrey's SFC64 and the ziggurat of Marsaglia and Tsang (2000) are inlined here, taking bits
in numpy's order. A test holds the two streams together.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numba
import numpy as np
from numba.extending import register_jitable
from numpy import uint64

from tcsde_cli.arrays import Floats, Ints
from tcsde_cli.engines.compiled.compiler import compile_loop, lean
from tcsde_cli.engines.compiled.instructions import never_inline
from tcsde_cli.noise.drawing import Fill, Normals

_TAIL = 3.6541528853610088  # where the tail begins, for 256 layers of equal area
_SPAN = 2.0**52  # of the integer that places a point within a layer
_LIMITS, _FLOORS = 512, 1024  # where they begin in the table of the layers
_AT_ONCE = 1024  # normals: they stay in the nearest cache
_ARGUMENTS = {
    **{"w": "f8[:, :, ::1]", "m": "i8", "start": "i8", "states": "u8[:, ::1]", "firsts": "i8[::1]"},
    **{"counts": "i8[::1]", "columns": "i8[::1]", "lengths": "i8[::1]", "scale": "f8"},
    **{"layers": "f8[::1]", "drawn": "f8[::1]"},
}
_BODY = (
    "for row in range(len(w) - 1):",  # all batches write a row while it is in the cache
    "    for b in range(len(states)):",
    "        own = slice(firsts[b], firsts[b] + counts[b])",
    "        while counts[b] and lengths[firsts[b] + counts[b] - 1] <= start + row: counts[b] -= 1",
    "        for k in range(m):",
    "            before, after = w[row, k], w[row + 1, k]",
    "            step(before, after, columns[own], counts[b], states[b], scale, layers, drawn)",
)


def filler(streams: Sequence[Normals], scale: float) -> Fill:
    """Do as `Drawing.filler` says. The generators must be on SFC64."""
    counts = np.array([len(one.columns) for one in streams])
    arguments = (
        np.array([one.rng.bit_generator.state["state"]["state"] for one in streams]),
        *(np.cumsum(counts) - counts, counts, np.concatenate([one.columns for one in streams])),
        *(np.concatenate([one.lengths for one in streams]), scale, LAYERS, np.empty(_AT_ONCE)),
    )
    return lambda w, m, start: compiled()(w, m, start, *arguments)


@cache
def compiled() -> Callable[..., None]:
    return compile_loop(_ARGUMENTS, _BODY, lambda: {"step": numba.njit(**lean())(_step)})


def _layers() -> Floats:
    """Tabulate by sign and layer the width / _SPAN, and what is under the curve; then floors."""
    height = math.exp(-(_TAIL**2) / 2)
    area = _TAIL * height + math.sqrt(math.pi / 2) * math.erfc(_TAIL / math.sqrt(2))
    edges = [_TAIL]
    for _ in range(254):
        edges.append(math.sqrt(-2 * math.log(area / edges[-1] + math.exp(-(edges[-1] ** 2) / 2))))
    widths = np.array([area / height, *reversed(edges)])  # layer 0 is the base, with the tail
    inner = np.array([_TAIL, 0, *widths[1:-1]])
    floors = np.array([1, *np.exp(-(widths[1:] ** 2) / 2)])
    limits = np.floor(inner / widths * _SPAN)
    return np.concatenate([widths / _SPAN, -widths / _SPAN, limits, limits, floors])


LAYERS = _layers()


@register_jitable(inline="always")
def _sfc64(a: Any, b: Any, c: Any, counter: Any) -> tuple[Any, ...]:
    """Give 64 bits, and the next state."""
    bits = a + b + counter
    turned = (c << uint64(24)) | (c >> uint64(40))
    return bits, b ^ (b >> uint64(11)), c + (c << uint64(3)), turned + bits, counter + uint64(1)


@register_jitable(inline="always")
def _uniform(bits: Any) -> float:
    return float(np.int64(bits >> uint64(11))) * 2.0**-53


def uniforms(found: Floats, state: np.ndarray) -> None:
    """Draw what `Generator.random` would. This is to be compiled."""
    a, b, c, counter = state[0], state[1], state[2], state[3]
    for i in range(len(found)):
        bits, a, b, c, counter = _sfc64(a, b, c, counter)
        found[i] = _uniform(bits)
    state[0], state[1], state[2], state[3] = a, b, c, counter


@register_jitable(_nrt=False, error_model="numpy")
def _beyond_the_core(bits: Any, value: float, state: np.ndarray, layers: Floats) -> float:
    """Finish a draw that fell in a wedge or in the tail. It gives NaN for one that is rejected."""
    a, b, c, counter = state[0], state[1], state[2], state[3]
    layer, drawn, excess = np.int64(bits & uint64(255)), 0, 0.0
    while True:
        more, a, b, c, counter = _sfc64(a, b, c, counter)
        uniform, drawn = _uniform(more), drawn + 1
        if layer:
            floor = layers[_FLOORS + layer]
            height = floor + uniform * (layers[_FLOORS + layer - 1] - floor)
            value = value if height < math.exp(-0.5 * value * value) else math.nan
            break
        if drawn & 1:
            excess = -math.log1p(-uniform) / _TAIL
        elif -2 * math.log1p(-uniform) > excess * excess:
            value = -_TAIL - excess if bits & uint64(1 << 17) else _TAIL + excess
            break
    state[0], state[1], state[2], state[3] = a, b, c, counter
    return value


@register_jitable(_nrt=False, error_model="numpy")
def _within_the_core(
    found: Floats, first: Any, stop: Any, state: np.ndarray, layers: Floats
) -> Any:
    """Draw until `stop`, or until a draw needs more, as 1% do. Gives its place and its bits."""
    never_inline()  # beside other code, this loop would not keep all in registers
    a, b, c, counter = state[0], state[1], state[2], state[3]
    reached, bits = stop, uint64(0)
    for i in range(first, stop):
        bits, a, b, c, counter = _sfc64(a, b, c, counter)
        layer = bits & uint64(511)
        place = float(np.int64((bits >> uint64(9)) & uint64(2**52 - 1)))
        found[i] = place * layers[layer]
        if place >= layers[layer + uint64(_LIMITS)]:
            reached = i
            break
    state[0], state[1], state[2], state[3] = a, b, c, counter
    return reached, bits


@register_jitable(_nrt=False, error_model="numpy")
def draw(found: Floats, count: int, state: np.ndarray, layers: Floats) -> None:
    """Draw what `Generator.standard_normal` would, in compiled code."""
    i, stop = uint64(0), uint64(count)  # unsigned, so numba does not test for negatives
    while i < stop:
        i, bits = _within_the_core(found, i, stop, state, layers)
        if i < stop:
            found[i] = _beyond_the_core(bits, found[i], state, layers)
            i += uint64(found[i] == found[i])


def _step(
    before: Floats,
    after: Floats,
    columns: Ints,
    count: int,
    state: np.ndarray,
    scale: float,
    layers: Floats,
    drawn: Floats,
) -> None:
    for low in range(0, count, len(drawn)):
        size, first = min(len(drawn), count - low), columns[low]
        draw(drawn, size, state, layers)
        if columns[low + size - 1] - first == size - 1:
            for k in range(size):
                after[uint64(first + k)] = before[uint64(first + k)] + drawn[k] * scale
        else:
            for k in range(size):
                column = uint64(columns[uint64(low + k)])
                after[column] = before[column] + drawn[k] * scale
