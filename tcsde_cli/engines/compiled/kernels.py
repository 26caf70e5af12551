"""The loop of the compiled engine, as source text around a program's lines."""

import re
from collections.abc import Sequence

from tcsde_cli.engines.compiled.elementary import LARGEST_ANGLE
from tcsde_cli.engines.compiled.vector_math import RANGED
from tcsde_cli.language.functions import SMOOTH
from tcsde_cli.language.printing import indented
from tcsde_cli.schemes.implicit import Solve
from tcsde_cli.schemes.programs import Program

# The arrays of a track, of its level and of a chunk, under the names that `levels` gives them.
_ROWS, _WHOLES = "f8[:, ::1]", "i8[::1]"
ARGUMENTS = {
    **{"x": _ROWS, "c": _ROWS, "unsolved": "b1[::1]", "trace": "f8[:, :, ::1]", "theta": "f8"},
    **{"tolerance": "f8", "max_iterations": "i8", "scratch": "f8[::1]", "saved": _ROWS},
    **{"w_last": _ROWS, "ends": _WHOLES, "ratio": "i8", "origin": "i8", "fine": "f8"},
    **{"lands": "b1", "w": "f8[:, :, ::1]", "start": "i8", "stop": "i8"},
    **{"path": _WHOLES, "when": _WHOLES, "fraction": "f8[::1]", "mark": "f8[::1]", "w_at": _ROWS},
}
TILE = 256  # paths that go through Newton's method together, and stay in the nearest cache
DONE, SOME_FAR, MANY_FAR = range(3)  # what a kernel gives, if it has quick functions

_MANY = 0.1  # of the paths beyond a quick sine's range: repeating more costs more than care
_STRIDE = 16  # every so many paths are looked at, to estimate that share
_RANGED = re.compile(rf"\b({'|'.join(RANGED)})\(")
_CHAINS = re.compile(rf"\b(?!sqrt)({'|'.join(SMOOTH)}|power)\((?![^a-z]*E[^a-z]*\))")
_LONGEST_INTERLEAVED = 1500  # characters: a longer loop has enough to do, and is slow to compile


def scratch_size(program: Program) -> int:
    """Count what is kept of a tile between loops: stages, then what Newton's method holds."""
    held = max((len(_held(solve)) for solve in program.solves), default=0)
    return TILE * (held + sum(len(solve.kept + solve.unknowns) for solve in program.solves))


def has_range(program: Program) -> bool:
    return any(map(_RANGED.search, program.lines))


def kernel(program: Program, traced: bool, careful: bool) -> list[str]:
    """Write the body of `Engine.advance` for one track. Each `for k` is a loop across paths.

    Unless `careful`, it does nothing where many paths are far, and else leaves x and c as they
    were in `saved`, for any that turn out to be.
    """
    jumps, guarded = bool(program.event), has_range(program) and not careful
    kept = [f"trace[uint(n - first), {k}, i] = x[{k}, i]" for k in range(len(program.x)) if traced]
    tiles = [f"for low in range(0, count, {TILE}):", f"    size = min({TILE}, count - low)"]
    loops = _take_step(program, kept)
    step = [
        "point = n * ratio",
        f"{program.grid[0]}, nominal = (origin + point) * fine, ratio * fine",
        "before = w[point - start] if point >= start else w_last",
        *(_take_jumps(program) if jumps else ()),
        "if point + ratio > stop: break",
        "while count > 0 and ends[count - 1] < point + ratio: count -= 1",
        f"{program.grid[1]}, after = nominal, w[point + ratio - start]",
        *([*tiles, *indented(loops)] if program.solves else ["low, size = 0, count", *loops]),
        *(_forget_jumps(program) if jumps else ()),
    ]
    return [
        "use_widest_vectors()",
        "first, count, j = start // ratio, w.shape[2], 0",
        *(_save_states() if guarded else ()),
        "for n in range(first, stop // ratio + 1):",
        *indented(step),
        *(_look_for_lost_paths() if guarded else ()),
        f"return {DONE}",
    ]


def _save_states() -> list[str]:
    return [
        "far = 0",
        "for q in range(len(x)):",
        f"    for p in range(0, count, {_STRIDE}): far += abs(x[q, p]) > {LARGEST_ANGLE}",
        f"if far * {_STRIDE} > {_MANY} * count: return {MANY_FAR}",
        "for q in range(len(saved)):",
        "    row = x[q] if q < len(x) else c[q - len(x)]",
        "    for p in range(count): saved[q, p] = row[p]",
    ]


def _look_for_lost_paths() -> list[str]:
    return [
        "far = 0",
        "for q in range(len(saved)):",
        "    row = x[q] if q < len(x) else c[q - len(x)]",
        "    for p in range(w.shape[2]): far += (row[p] != row[p]) & (abs(saved[q, p]) < inf)",
        f"if far: return {SOME_FAR}",
    ]


def _take_jumps(program: Program) -> list[str]:
    jump = [
        f"{program.grid[1]}, z = (when[j] - point + fraction[j]) * fine, mark[j]",
        *(f"{w} = w_at[j, {k}] - before[{k}, p]" for w, k in program.w),
        *(f"{name} = before[{k}, p]" for name, k in program.starts),
        *_load(program.x, "x", "p"),
        *_load(program.c, "c", "p"),
        *program.event,
        *_store(program.x, "x", "p"),
        *_store(program.c, "c", "p"),
    ]
    body = ["p = path[j]", "if lands or point + ratio <= ends[p]:", *indented(jump), "j += 1"]
    return ["opening = j", "while j < len(path) and when[j] < point + ratio:", *indented(body)]


def _forget_jumps(program: Program) -> list[str]:
    """Clear `c`: of the paths that jumped and, at first, of those that did in an earlier chunk."""
    return [
        "for q in range(len(c)):",
        "    for p in range(count if n == first else 0): c[q, p] = 0.0",
        "    for r in range(opening, j):",
        "        if path[r] < count: c[q, path[r]] = 0.0",
    ]


def _take_step(program: Program, ending: list[str]) -> list[str]:
    """Write the loops of each solve, and a last one. Stages pass between them in `scratch`."""
    start = [f"{w} = after[{k}, i] - before[{k}, i]" for w, k in program.w]
    start += [f"{name} = before[{k}, i]" for name, k in program.starts]
    start += [*_load(program.x, "x"), *_load(program.c, "c")]
    lines, stages = list[str](), tuple[str, ...]()
    for solve in program.solves:
        opening = [*start, *_load(stages, "scratch"), *solve.opening]
        opening += _store(solve.kept, "scratch", first=len(stages))
        stages += solve.kept
        if solve.unknowns == program.y:
            return lines + _newton(solve, opening, _store(program.y, "x") + ending, len(stages))
        root = _store(solve.unknowns, "scratch", first=len(stages))
        stages += solve.unknowns
        lines += _newton(solve, opening, root, len(stages))
    last = [*start, *_load(stages, "scratch"), *program.step, *_store(program.y, "x"), *ending]
    return lines + _loop_over_paths(last)


def _held(solve: Solve) -> tuple[str, ...]:
    return ("change", *solve.unknowns, *solve.known)


def _newton(solve: Solve, opening: list[str], ending: list[str], first: int) -> list[str]:
    """Write Newton's method, in which a path keeps its first iterate whose correction is small.

    `ending` stores the root. The method's own rows of `scratch` begin at `first`.
    """
    held, moving = _held(solve), ("change", *solve.unknowns)
    # A path that came in overflowed is not Newton's failure: a change of -1 marks it.
    sound = " & ".join(f"(abs({name}) < inf)" for name in held[1:])
    opening = [
        *opening,
        f"change = select({sound}, inf, -1.0)",
        *_store(held, "scratch", first=first),
    ]
    iteration = [
        *_load(held, "scratch", first=first),
        "going = change > tolerance",
        *(f"old_{name} = {name}" for name in moving),
        *solve.iterate,
        # Without the sum LLVM would store under a mask, which is very slow on AMD's processors.
        *(f"{name} = select(going, {name}, old_{name}) + 0.0" for name in moving),
        *_store(moving, "scratch", first=first),
        "left += change > tolerance",
    ]
    closing = [
        *_load(moving, "scratch", first=first),
        "solved = (change >= 0.0) & (change <= tolerance)",
        "left += not solved",
        *(f"{y} = select(solved, {y}, nan)" for y in solve.unknowns),
        *ending,
    ]
    marking = [*_load(["change"], "scratch", first=first), "unsolved[i] |= not change <= tolerance"]
    return [
        *_loop_over_paths(opening),
        "for _ in range(max_iterations):",
        *indented(["left = 0", *_loop_over_paths(iteration), "if left == 0: break"]),
        *_loop_over_paths(closing),
        "if left:",
        *indented(_loop_over_paths(marking, plain=True)),
    ]


def _loop_over_paths(body: list[str], plain: bool = False) -> list[str]:
    """Write a loop in which i is a path, and k its place in the tile."""
    text = " ".join(body)
    count = 4 if 0 < len(_CHAINS.findall(text)) < 3 else 2
    hint = [f"interleave({count})"] * (
        len(text) <= _LONGEST_INTERLEAVED and not plain and "solve(" not in text
    )
    return ["for k in range(size):", *indented(["i = uint(low + k)", *body, *hint])]


def _place(array: str, row: int, column: str) -> str:
    return f"scratch[uint(k + {row * TILE})]" if array == "scratch" else f"{array}[{row}, {column}]"


def _load(names: Sequence[str], array: str, column: str = "i", first: int = 0) -> list[str]:
    return [f"{name} = {_place(array, row, column)}" for row, name in enumerate(names, first)]


def _store(names: Sequence[str], array: str, column: str = "i", first: int = 0) -> list[str]:
    return [f"{_place(array, row, column)} = {name}" for row, name in enumerate(names, first)]
