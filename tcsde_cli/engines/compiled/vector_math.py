"""Elementary functions for compiled code, written so that LLVM can run them across paths.

A call to libm keeps a loop scalar, so sin, cos, exp and log are polynomials here, right to a few
ulp. A `QUICK` function serves a range and gives NaN outside it. The `CAREFUL` one serves every
argument, and inside that range agrees to the bit, so no result depends on which was used.
They need fused multiply-adds; a CPU without them gets libm's functions.
"""

import math
import re
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import mpmath
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from tcsde_cli.engines.compiled.compiler import compile_loop
from tcsde_cli.language.functions import SMOOTH

_REAL, _BITS = ir.DoubleType(), ir.IntType(64)

# Each constant as a sum of floats, of which a fused multiply-add subtracts multiples exactly.
_PI = (math.pi, 1.2246467991473532e-16, -2.9947698097183397e-33)
_LN2 = (math.log(2), 2.3190468138462996e-17)
LARGEST_ANGLE = 2.0**45  # above it, x/π no longer rounds to the nearest whole number reliably
_BIAS = 1.5 * 2.0**52  # adding it rounds to a whole number, and leaves that in the low bits
_SINE_TERMS, _LARGEST_SQUARE = 8, 2.52  # enough for a float64 up to a little over (π/2)²
_LARGEST_EXPONENT = 700.0  # up to here exp is a normal float64, whose exponent can be set


class _Code:
    """Floating-point instructions that take Python floats as constants."""

    def __init__(self, builder: Any) -> None:
        self.builder = builder

    def op(self, name: str, *values: Any) -> Any:
        return getattr(self.builder, name)(*map(_value, values))

    def call(self, name: str, *values: Any) -> Any:
        signature = ir.FunctionType(_REAL, [_REAL] * len(values))
        function = self.builder.module.declare_intrinsic(f"llvm.{name}", [_REAL], signature)
        return self.builder.call(function, [*map(_value, values)])

    def holds(self, left: Any, relation: str, right: Any) -> Any:
        """Compare two values. The answer is false where either is NaN."""
        return self.builder.fcmp_ordered(relation, _value(left), _value(right))

    def look_up(self, name: str, table: Sequence[float], index: Any) -> Any:
        module = self.builder.module
        if name not in module.globals:
            variable = ir.GlobalVariable(module, ir.ArrayType(_REAL, len(table)), name)
            variable.initializer = variable.value_type(list(table))
            variable.linkage, variable.global_constant = "internal", True
        return self.builder.load(self.builder.gep(module.globals[name], [_BITS(0), index], True))

    def polynomial(self, x: Any, coefficients: list[float]) -> Any:
        total = coefficients[-1]
        for coefficient in reversed(coefficients[:-1]):
            total = self.call("fma", total, x, coefficient)
        return total

    def remainder(self, x: Any, count: Any, parts: tuple[float, ...]) -> Any:
        for part in parts:
            x = self.call("fma", count, -part, x)
        return x


def _value(value: Any) -> Any:
    return _REAL(value) if isinstance(value, float) else value


def _sine(code: _Code, x: Any, careful: bool, shift: float = 0.0) -> Any:
    """Compute sin(x + shift·π) as ±sin(r), with |r| ≤ π/2."""
    if shift:
        biased = code.op("fadd", code.call("fma", x, 1 / math.pi, shift), _BIAS)
    else:
        biased = code.call("fma", x, 1 / math.pi, _BIAS)
    turns = code.op("fsub", biased, _BIAS)
    r = code.remainder(x, code.op("fsub", turns, shift) if shift else turns, _PI)
    inside = code.holds(code.call("fabs", x), "<", LARGEST_ANGLE)
    far_r = math.nan
    if careful:
        far_turns, far_r = _far_remainder(code, x, shift)
        biased = code.op("select", inside, biased, code.op("fadd", far_turns, _BIAS))
    r = code.op("select", inside, r, far_r)
    square = code.op("fmul", r, r)
    series = code.polynomial(square, _sine_series())
    value = code.call("fma", code.op("fmul", r, square), series, r)
    sign = code.op("shl", code.op("bitcast", biased, _BITS), _BITS(63))
    return code.op("bitcast", code.op("xor", code.op("bitcast", value, _BITS), sign), _REAL)


@cache
def _sine_series() -> list[float]:
    """Fit (sin r − r)/r³ in powers of r² at Chebyshev's points: shorter than Taylor's series."""
    with mpmath.workprec(200):
        angles = [mpmath.pi * (k + 0.5) / _SINE_TERMS for k in range(_SINE_TERMS)]
        squares = [_LARGEST_SQUARE * (1 + mpmath.cos(angle)) / 2 for angle in angles]
        powers = mpmath.matrix([[s**k for k in range(_SINE_TERMS)] for s in squares])
        values = mpmath.matrix([(mpmath.sinc(mpmath.sqrt(s)) - 1) / s for s in squares])
        return [float(coefficient) for coefficient in mpmath.lu_solve(powers, values)]


def _far_remainder(code: _Code, x: Any, shift: float) -> tuple[Any, Any]:
    """Reduce as Payne and Hanek do: for x = m·2^e with m whole, x/π = m·(2^e/π mod 2) mod 2."""
    bits = code.op("bitcast", x, _BITS)
    exponent = code.op("and_", code.op("lshr", bits, _BITS(52)), _BITS(2047))
    rest = code.op("sub", bits, code.op("shl", exponent, _BITS(52)))
    m = code.op("bitcast", code.op("add", rest, _BITS((1023 + 52) << 52)), _REAL)
    first, *others = (
        code.look_up(f"inverse_pi_{k}", row, exponent) for k, row in enumerate(_inverse_pi())
    )
    pairs = code.call("rint", code.op("fmul", m, code.op("fmul", first, 0.5)))
    head = code.call("fma", m, first, code.op("fmul", pairs, -2.0))  # exact
    turns = code.call("rint", code.op("fadd", code.call("fma", m, others[0], head), shift))
    fraction = code.op("fsub", head, code.op("fsub", turns, shift))  # exact
    for part in others:
        fraction = code.call("fma", m, part, fraction)
    return turns, code.op("fmul", fraction, math.pi)


@cache
def _inverse_pi() -> list[tuple[float, ...]]:
    """Tabulate 2^e/π mod 2 in four parts of 52 bits, for each value of a float's exponent."""
    with mpmath.workprec(1400):
        inverse = int(mpmath.ldexp(1 / mpmath.pi, 1300))
    columns = []
    for field in range(2047):
        rest, parts = (inverse >> (1300 - 207 - (field - 1075))) % 2**208, []
        rest -= 2**208 * (rest >= 2**207)
        for place in (156, 104, 52, 0):
            digits = (rest + (1 << place >> 1)) >> place
            parts.append(math.ldexp(digits, place - 207))
            rest -= digits << place
        columns.append(parts)
    return list(zip(*columns, [math.nan] * 4, strict=True))


def _exp(code: _Code, x: Any) -> tuple[Any, Any]:
    k = code.call("rint", code.op("fmul", x, 1 / math.log(2)))
    series = code.polynomial(code.remainder(x, k, _LN2), [1 / math.factorial(n) for n in range(14)])
    scale = code.op("shl", code.op("bitcast", code.op("fadd", k, _BIAS + 1023), _BITS), _BITS(52))
    value = code.op("fmul", series, code.op("bitcast", scale, _REAL))
    return value, code.holds(code.call("fabs", x), "<", _LARGEST_EXPONENT)


def _log(code: _Code, x: Any) -> tuple[Any, Any]:
    """Compute log x from x = 2^k·m with m in [√½, √2), and log m = 2 artanh((m − 1)/(m + 1))."""
    bits = code.op("bitcast", x, _BITS)
    lowest = code.op("bitcast", math.sqrt(0.5), _BITS)
    k = code.op("ashr", code.op("sub", bits, lowest), _BITS(52))
    m = code.op("bitcast", code.op("sub", bits, code.op("shl", k, _BITS(52))), _REAL)
    s = code.op("fdiv", code.op("fsub", m, 1.0), code.op("fadd", m, 1.0))
    series = code.polynomial(code.op("fmul", s, s), [2 / (2 * n + 1) for n in range(11)])
    value = code.remainder(
        code.op("fmul", s, series), code.op("sitofp", code.op("neg", k), _REAL), _LN2[::-1]
    )
    return value, code.op("and_", code.holds(x, ">", 1e-300), code.holds(x, "<", 1e300))


def _function(build: Callable[..., Any], arity: int = 1) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return build(_Code(builder), *values)

    typed = types.float64(*[types.float64] * arity), generate
    return intrinsic((lambda typing, x: typed) if arity == 1 else (lambda typing, x, y: typed))


def _ranged(name: str, formula: Callable[..., tuple[Any, Any]], careful: bool) -> Any:
    """Make a function of a formula and its range, outside which a careful one calls libm."""

    def build(code: _Code, x: Any) -> Any:
        value, inside = formula(code, x)
        if not careful:
            return code.op("select", inside, value, math.nan)
        builder, before = code.builder, code.builder.block
        with builder.if_then(builder.not_(inside), likely=False):
            handed_over, outside = code.call(name, x), builder.block
        result = builder.phi(_REAL)
        result.add_incoming(value, before)
        result.add_incoming(handed_over, outside)
        return result

    return _function(build)


def _extreme(relation: str) -> Any:
    def build(code: _Code, a: Any, b: Any) -> Any:
        chosen = code.op("select", code.holds(a, relation, b), a, b)
        return code.op("select", code.holds(a, "==", a), chosen, a)

    return _function(build, 2)


def _step(code: _Code, x: Any) -> Any:
    zero_or_nan = code.op("select", code.holds(x, "<=", 0.0), 0.0, math.nan)
    return code.op("select", code.holds(x, ">", 0.0), 1.0, zero_or_nan)


@intrinsic
def select(typing: Any, condition: Any, first: Any, second: Any) -> Any:
    """Choose one of two floats. A branch in its place would take numba far longer to compile."""
    signature = types.float64(types.boolean, types.float64, types.float64)
    return signature, lambda context, builder, signature, values: builder.select(*values)


@intrinsic
def use_widest_vectors(typing: Any) -> Any:
    """Ask for AVX-512, which LLVM otherwise leaves unused on Intel processors."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        # llvmlite's own `add` takes only the attributes that it knows by name.
        set.add(builder.function.attributes, '"prefer-vector-width"="512"')
        return context.get_dummy_value()

    return types.none(), generate


@cache
def _has_fma() -> bool:
    """Tell whether a multiply-add is one instruction. If not, each is a slow call to libm."""
    fused = _function(lambda code, x: code.call("fma", x, x, x))
    probe: Any = compile_loop(lambda x: fused(x), "f8(f8)")
    return not re.search(r"\b_?fma\b", probe.inspect_asm(probe.signatures[0]))


def _scope(careful: bool) -> dict[str, Any]:
    """Give the counterpart of `functions.NUMPY`. Compiled, `math` gives NaN and never raises."""
    own = {
        "sin": _function(lambda code, x: _sine(code, x, careful)),
        "cos": _function(lambda code, x: _sine(code, x, careful, shift=0.5)),
        "exp": _ranged("exp", _exp, careful),
        "log": _ranged("log", _log, careful),
    }
    return {
        **{name: getattr(math, name) for name in SMOOTH},
        **(own if _has_fma() else {}),
        "power": math.pow,
        "absolute": abs,
        "minimum": _extreme("<"),
        "maximum": _extreme(">"),
        "step": _function(_step),
    }


RANGED = ("sin", "cos", "exp", "log")
QUICK, CAREFUL = _scope(careful=False), _scope(careful=True)
