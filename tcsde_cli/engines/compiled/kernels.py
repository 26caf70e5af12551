"""The loop of the compiled engine, as source text around a program's lines."""

from collections.abc import Sequence

from tcsde_cli.language.printing import indented
from tcsde_cli.schemes.implicit import Solve
from tcsde_cli.schemes.programs import Program

# The arrays of a track, of its level and of a chunk, under the names that `levels` gives them.
ARGUMENTS = (
    *("x", "c", "unsolved", "trace", "theta", "scratch", "tolerance", "max_iterations"),
    *("w_last", "ends", "ratio", "origin", "fine", "lands"),
    *("w", "start", "stop", "path", "when", "fraction", "mark", "w_at"),
)


def scratch_rows(program: Program) -> int:
    """Count what is kept of a path between loops: stages, then what Newton's method holds."""
    held = max((len(_held(solve)) for solve in program.solves), default=0)
    return held + sum(len(solve.kept + solve.unknowns) for solve in program.solves)


def kernel(program: Program, traced: bool) -> list[str]:
    """Write the body of `Engine.advance` for one track. Each `for i` is a loop across paths."""
    jumps = bool(program.event)
    step = [
        "point = n * ratio",
        f"{program.grid[0]}, nominal = (origin + point) * fine, ratio * fine",
        "before = w[point - start] if point >= start else w_last",
        *(_take_jumps(program) if jumps else ()),
        "if point + ratio > stop: break",
        "while count > 0 and ends[count - 1] < point + ratio: count -= 1",
        f"{program.grid[1]}, after = nominal, w[point + ratio - start]",
        *_take_step(program),
        *(_forget_jumps(program) if jumps else ()),
    ]
    if traced:
        step += _loop_over_paths(
            [f"trace[n - first, {k}, i] = x[{k}, i]" for k in range(len(program.x))]
        )
    return [
        "use_widest_vectors()",
        "first, count, j = start // ratio, w.shape[2], 0",
        "for n in range(first, stop // ratio + 1):",
        *indented(step),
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
        "for q in range(count if n == first else j - opening):",
        "    p = q if n == first else path[opening + q]",
        *(f"    if p < count: c[{k}, p] = 0.0" for k in range(len(program.c))),
    ]


def _take_step(program: Program) -> list[str]:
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
            return lines + _newton(solve, opening, "x", 0, len(stages))
        lines += _newton(solve, opening, "scratch", len(stages), len(stages + solve.unknowns))
        stages += solve.unknowns
    last = [*start, *_load(stages, "scratch"), *program.step, *_store(program.y, "x")]
    return lines + _loop_over_paths(last)


def _held(solve: Solve) -> tuple[str, ...]:
    return ("change", *solve.unknowns, *solve.known)


def _newton(solve: Solve, opening: list[str], array: str, row: int, first: int) -> list[str]:
    """Write Newton's method, in which a path keeps its first iterate whose correction is small.

    The root goes to `array` from `row` on. The method's own rows of `scratch` begin at `first`.
    """
    held, moving = _held(solve), ("change", *solve.unknowns)
    # A path that came in overflowed is not Newton's failure: a change of -1 marks it.
    sound = " & ".join(f"(abs({name}) < inf)" for name in held[1:])
    opening = [
        *opening,
        f"change = inf if {sound} else -1.0",
        *_store(held, "scratch", first=first),
    ]
    iteration = [
        *_load(held, "scratch", first=first),
        "going = change > tolerance",
        *(f"old_{name} = {name}" for name in moving),
        *solve.iterate,
        *(f"{name} = select(going, {name}, old_{name})" for name in moving),
        *_store(moving, "scratch", first=first),
        "left += change > tolerance",
    ]
    closing = [
        *_load(moving, "scratch", first=first),
        "solved = (change >= 0.0) & (change <= tolerance)",
        "unsolved[i] |= (not solved) & (change != -1.0)",
        *(f"{array}[{k}, i] = select(solved, {y}, nan)" for k, y in enumerate(solve.unknowns, row)),
    ]
    return [
        *_loop_over_paths(opening),
        "for _ in range(max_iterations):",
        *indented(["left = 0", *_loop_over_paths(iteration), "if left == 0: break"]),
        *_loop_over_paths(closing),
    ]


def _loop_over_paths(body: list[str]) -> list[str]:
    return ["for i in range(count):", *indented(body)]


def _load(names: Sequence[str], array: str, column: str = "i", first: int = 0) -> list[str]:
    return [f"{name} = {array}[{row}, {column}]" for row, name in enumerate(names, first)]


def _store(names: Sequence[str], array: str, column: str = "i", first: int = 0) -> list[str]:
    return [f"{array}[{row}, {column}] = {name}" for row, name in enumerate(names, first)]
