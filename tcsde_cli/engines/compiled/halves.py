"""Cutting a step's functions in two, so that a loop of its own can reduce their arguments.

A function is a long chain of instructions, each of which waits for the last. A processor overlaps
two short loops far better than one long one. The numbers are the same to the bit.
"""

import ast
from collections.abc import Iterable, Sequence

from tcsde_cli.engines.compiled.loops import names
from tcsde_cli.engines.compiled.vector_math import KEPT

MOST_KEPT = 4  # a step with more has enough chains to overlap, and the cache is small


def halved(lines: Sequence[str], varying: Iterable[str]) -> tuple[list[str], list[str], list[str]]:
    """Give lines to run ahead, the names that they keep, and the lines that then finish a step.

    `varying` names what differs from path to path.
    """
    cutter = _Cutter(set(varying))
    after = [cutter.cut(line) for line in lines]
    if not 0 < len(cutter.kept) <= MOST_KEPT:
        return [], [], list(lines)
    return cutter.ahead, cutter.kept, after


class _Cutter(ast.NodeTransformer):
    def __init__(self, varying: set[str]) -> None:
        self.ahead, self.kept = list[str](), list[str]()
        self._varying = varying
        self._late = {"system", "empty_system", "solve"}  # what the first loop does not have

    def cut(self, line: str) -> str:
        statement = self.visit(ast.parse(line).body[0])
        used, made = names(statement), names(statement, ast.Store)
        if used & self._varying:
            self._varying |= made
        if used & self._late:
            self._late |= made
        else:
            self.ahead.append(line)
        return ast.unparse(statement)

    def visit_Call(self, node: ast.Call) -> ast.AST:
        self.generic_visit(node)
        name, used = ast.unparse(node.func), names(node)
        if name not in KEPT or used & self._late or not used & self._varying:
            return node
        own = [f"kept{len(self.kept) + k}" for k in range(KEPT[name])]
        arguments, parts = ", ".join(map(ast.unparse, node.args)), f"({', '.join(own)},)"
        self.ahead.append(f"{parts} = {name}_ahead({arguments})")
        self.kept += own
        self._late.update(own)
        return ast.parse(f"{name}_after({parts}, {arguments})", mode="eval").body
