"""Brownian paths from compiled code, with the very normals that numpy's Generator would draw.

numba can draw from a Generator, but through a function pointer and at three times the cost. So
Doty-Humphrey's SFC64 and the ziggurat of Marsaglia and Tsang (2000) are inlined here, taking bits
in numpy's order. A test holds the two streams together.
"""

from tcsde_cli.engines.compiled.instructions import never_inline
import math
from collections.abc import Callable
from functools import cache
from typing import Any

import numba
import numpy as np
from numba.extending import register_jitable
from numpy import uint64

from tcsde_cli.arrays import Floats, Ints
from tcsde_cli.engines.compiled.compiler import compile_loop, lean

_TAIL = 3.6541528853610088  # where the tail begins, for 256 layers of equal area
_SPAN = 2.0**52  # of the integer that places a point within a layer
_LIMITS, _FLOORS = 512, 1024  # where they begin in the table of the layers
AT_ONCE = 1024  # normals: they stay in the nearest cache
_ARGUMENTS = {
    **{"w": "f8[:, :, ::1]", "m": "i8", "state": "u8[::1]", "columns": "i8[::1]"},
    **{"lengths": "i8[::1]", "scale": "f8", "layers": "f8[::1]", "drawn": "f8[::1]"},
}


def fill(
    w: Floats, m: int, rng: np.random.Generator, columns: Ints, lengths: Ints, scale: float
) -> None:
    """Do as `Drawing.fill` says. `rng` must be on SFC64, and is left as numpy would leave it."""
    state = rng.bit_generator.state
    compiled()(w, m, state["state"]["state"], columns, lengths, scale, LAYERS, np.empty(AT_ONCE))
    rng.bit_generator.state = state


@cache
def compiled() -> Callable[..., None]:
    body = [f"fill({', '.join(_ARGUMENTS)})"]
    return compile_loop(_ARGUMENTS, body, lambda: {"fill": numba.njit(**lean())(continue_paths)})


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
def _within_the_core(found: Floats, first: Any, stop: Any, state: np.ndarray, layers: Floats) -> Any:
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
def _draw(found: Floats, count: int, state: np.ndarray, layers: Floats) -> None:
    i, stop = uint64(0), uint64(count)  # unsigned, so numba does not test for negatives
    while i < stop:
        i, bits = _within_the_core(found, i, stop, state, layers)
        if i < stop:
            found[i] = _beyond_the_core(bits, found[i], state, layers)
            i += uint64(found[i] == found[i])


def continue_paths(
    w: Floats,
    m: int,
    state: np.ndarray,
    columns: Ints,
    lengths: Ints,
    scale: float,
    layers: Floats,
    drawn: Floats,
) -> None:
    """Do the work of `fill`, with room for some normals in `drawn`. This is to be compiled."""
    count = len(columns)
    for row in range(len(w) - 1):
        while count > 0 and lengths[count - 1] <= row:
            count -= 1
        for component in range(m):
            before, after = w[row, component], w[row + 1, component]
            for low in range(0, count, len(drawn)):
                size, first = min(len(drawn), count - low), columns[low]
                _draw(drawn, size, state, layers)
                if columns[low + size - 1] - first == size - 1:
                    for k in range(size):
                        after[uint64(first + k)] = before[uint64(first + k)] + drawn[k] * scale
                else:
                    for k in range(size):
                        column = uint64(columns[uint64(low + k)])
                        after[column] = before[column] + drawn[k] * scale
