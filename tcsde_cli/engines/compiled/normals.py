"""Brownian paths from compiled code, with the very normals that numpy's Generator would draw.

numba can draw from a Generator, but through a function pointer and at three times the cost. So
Doty-Humphrey's SFC64 and the ziggurat of Marsaglia and Tsang (2000) are inlined here, taking bits
in numpy's order. A test holds the two streams together.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numba.extending import register_jitable
from numpy import uint64

from tcsde_cli.arrays import Floats, Ints
from tcsde_cli.engines.compiled.compiler import compile_loop

_TAIL = 3.6541528853610088  # where the tail begins, for 256 layers of equal area
_SPAN = 2.0**52  # of the integer that places a point within a layer


def fill(
    w: Floats, m: int, rng: np.random.Generator, columns: Ints, lengths: Ints, scale: float
) -> None:
    """Do as `Drawing.fill` says. `rng` must be on SFC64, and is left as numpy would leave it."""
    state = rng.bit_generator.state
    compiled()(w, m, state["state"]["state"], columns, lengths, scale, LAYERS)
    rng.bit_generator.state = state


@cache
def compiled() -> Callable[..., None]:
    signature = "void(f8[:, :, ::1], i8, u8[::1], i8[::1], i8[::1], f8, f8[:, ::1])"
    return compile_loop(_fill, signature)


def _layers() -> Floats:
    """Tabulate each layer's width / _SPAN, how far it lies under the curve, and its floor."""
    height = math.exp(-(_TAIL**2) / 2)
    area = _TAIL * height + math.sqrt(math.pi / 2) * math.erfc(_TAIL / math.sqrt(2))
    edges = [_TAIL]
    for _ in range(254):
        edges.append(math.sqrt(-2 * math.log(area / edges[-1] + math.exp(-(edges[-1] ** 2) / 2))))
    widths = np.array([area / height, *reversed(edges)])  # layer 0 is the base, with the tail
    inner = np.array([_TAIL, 0, *widths[1:-1]])
    floors = np.array([1, *np.exp(-(widths[1:] ** 2) / 2)])
    return np.array([widths / _SPAN, np.floor(inner / widths * _SPAN), floors])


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


def _fill(
    w: Floats, m: int, state: np.ndarray, columns: Ints, lengths: Ints, scale: float, layers: Floats
) -> None:
    a, b, c, counter = state[0], state[1], state[2], state[3]
    count = len(columns)
    for row in range(len(w) - 1):
        while count > 0 and lengths[count - 1] <= row:
            count -= 1
        for component in range(m):
            before, after = w[row, component], w[row + 1, component]
            # One draw a turn. `stage` is what it is for: 0 a new point, 1 a height in a wedge,
            # 2 and 3 the two exponentials of the tail.
            i, stage, layer, value, excess, negative = uint64(0), 0, uint64(0), 0.0, 0.0, False
            while i < uint64(count):
                bits, a, b, c, counter = _sfc64(a, b, c, counter)
                if stage == 0:
                    layer = bits & uint64(255)
                    place = float(np.int64((bits >> uint64(9)) & uint64(2**52 - 1)))
                    sign = float(1 - np.int64((bits >> uint64(7)) & uint64(2)))
                    value = sign * place * layers[0, layer]
                    if place >= layers[1, layer]:
                        stage, negative = 1 if layer else 2, bool(bits & uint64(1 << 17))
                        continue
                else:
                    uniform = _uniform(bits)
                    if stage == 1:
                        floor, stage = layers[2, layer], 0
                        height = floor + uniform * (layers[2, layer - uint64(1)] - floor)
                        if height >= math.exp(-0.5 * value * value):
                            continue
                    elif stage == 2:
                        excess, stage = -math.log1p(-uniform) / _TAIL, 3
                        continue
                    elif -2 * math.log1p(-uniform) <= excess * excess:
                        stage = 2
                        continue
                    else:
                        value, stage = -_TAIL - excess if negative else _TAIL + excess, 0
                column = uint64(columns[i])  # unsigned, so numba does not test for negatives
                after[column] = before[column] + value * scale
                i += uint64(1)
    state[0], state[1], state[2], state[3] = a, b, c, counter
