"""Loops over the paths of a tile, as source text that LLVM turns into vector instructions."""

import ast
import re
from collections.abc import Sequence
from functools import partial

from tcsde_cli.engines.compiled import systems
from tcsde_cli.engines.compiled.systems import LANES
from tcsde_cli.language.functions import SMOOTH
from tcsde_cli.language.printing import indented

# The functions that are polynomials, unless they are of the time alone.
_CHAINS = re.compile(rf"\b(?!sqrt)({'|'.join(SMOOTH)}|power)(?:_after)?\((?![^a-z]*E[^a-z]*\))")
_LONGEST_INTERLEAVED = 1500  # characters: a longer loop has enough to do, and is slow to compile
_OPEN = re.compile(r"system = empty_system\((\d+)\)")
_SOLVE = re.compile(r"solution = solve\(system, \d+, (\w+)\)")
_ENTRY = re.compile(r"\b(?:system|solution)\[(\d+)(?:, (\d+))?\]")


def functions_of_paths(lines: Sequence[str]) -> list[str]:
    """Name each call of a polynomial that is made for every path."""
    return _CHAINS.findall(" ".join(lines))


def system_entries(lines: Sequence[str]) -> int:
    """Count the entries of all the linear systems in some lines."""
    return sum(systems.entries(int(size)) for size in _OPEN.findall(" ".join(lines)))


def over_paths(body: list[str], plain: bool = False) -> list[str]:
    """Write a loop in which i is a path that still runs, and k its place in the tile."""
    if system_entries(body):
        return [f"for part in range(0, size, {LANES}):", *indented(_around_systems(body))]
    return _loop("size", body, plain)


def _loop(span: str, body: list[str], plain: bool = False) -> list[str]:
    text = " ".join(body)
    chains = len(functions_of_paths(body)) + 2 * text.count("_ahead(")  # these need many registers
    count = 1 if len(text) > _LONGEST_INTERLEAVED else 4 if 0 < chains < 3 else 2
    hint = [f"interleave({count})"] * (not plain)
    return [f"for k in range({span}):", *indented(["i = uint(low + k)", *body, *hint])]


def _around_systems(body: list[str]) -> list[str]:
    """Cut a loop at each linear system, which a part of the tile then solves together."""
    span, lines = "part, part + own", [f"own = min({LANES}, size - part)"]
    earlier, own, filled, first, size = list[str](), list[str](), list[int](), 0, 0
    for line in body:
        if opened := _OPEN.fullmatch(line):
            first += systems.entries(size) if size else 0
            size, filled = int(opened[1]), []
        elif solved := _SOLVE.fullmatch(line):
            lines += [
                *_loop(span, _needed(earlier, own)),
                f"for q in range({first}, {first + systems.entries(size)}): live[q] = False",
                *(f"live[{entry}] = True" for entry in filled),
                f"solve(matrix[{first * LANES}:], live[{first}:], {size}, uint(own), {solved[1]})",
            ]
            earlier, own = earlier + own, []
        else:
            number = partial(_number, first, size)
            filled += map(number, _ENTRY.finditer(line) if line.startswith("system") else ())
            own.append(_ENTRY.sub(partial(_in_matrix, first, size), line))
    return lines + _loop(span, _needed(earlier, own))


def _number(first: int, size: int, entry: re.Match[str]) -> int:
    return first + int(entry[1]) * (size + 1) + int(entry[2] or size)


def _in_matrix(first: int, size: int, entry: re.Match[str]) -> str:
    return f"matrix[uint(k - part + {_number(first, size, entry) * LANES})]"


def _needed(earlier: list[str], own: list[str]) -> list[str]:
    """Put before some lines those of an earlier loop that set what they use."""
    lines, wanted = list(own), names(ast.parse("\n".join(own)), ast.Load)
    for line in reversed(earlier):
        statement = ast.parse(line)
        if names(statement, ast.Store) & wanted:
            lines.insert(0, line)
            wanted |= names(statement, ast.Load)
    return lines


def names(node: ast.AST, use: type = ast.expr_context) -> set[str]:
    """Give the names in some code, or only those that it loads or stores."""
    return {n.id for n in ast.walk(node) if isinstance(n, ast.Name) and isinstance(n.ctx, use)}
