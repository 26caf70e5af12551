"""The expression language: a user's text to SymPy, without ever running it.

The text is cut into tokens, and every name and number is replaced by a placeholder. Python's
parser sees only placeholders and operators, and a whitelist turns its tree into SymPy.
"""

import ast
import math
import re
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import partial
from itertools import pairwise
from typing import Any

import sympy
from sympy import Expr, Symbol

from tcsde_cli.errors import SpecError, excerpt, unknown
from tcsde_cli.language import vectors
from tcsde_cli.language.functions import FUNCTIONS, SYNONYMS, Function, step
from tcsde_cli.language.tokens import tokenize
from tcsde_cli.language.vectors import ShapeError, Value, entries, entrywise, shape, shape_text

CONSTANTS = {"pi": sympy.Float(math.pi), "π": sympy.Float(math.pi), "e": sympy.Float(math.e)}

# SymPy raises exact numbers to exact powers however long that takes, so long ones become floats:
# early beside a symbol, late in a plain number, where a step or a seed must stay exact.
_EXACT_BITS_BESIDE_SYMBOL = 12
_EXACT_BITS_ALONE = 1100

_MOST_DIGITS = 400  # of a literal or its exponent: beyond float64, and still quick to hold exactly
_MOST_NODES, _DEEPEST = 20_000, 40  # of the tree that an expression becomes

_TOO_LARGE = (
    f"an expression may be nested at most {_DEEPEST} deep, and have at most {_MOST_NODES} parts "
    "when written out; simplify it"
)
_OUT_OF_RANGE = "a number is outside the range of a float64 (1e-308 to 1e308)"
_BINARY: dict[type, Callable[[Expr, Expr], Expr]] = {
    ast.Div: lambda left, right: left / right,
    ast.Pow: lambda base, exponent: _power(base, exponent),
    ast.Gt: lambda left, right: step(left - right),
    ast.Lt: lambda left, right: step(right - left),
    ast.GtE: lambda left, right: 1 - step(right - left),
    ast.LtE: lambda left, right: 1 - step(left - right),
}


def parse_expression(
    text: str,
    names: Mapping[str, Value],
    functions: Mapping[str, Function] | None = None,
    trusted: bool = False,
    spreads: bool = False,
) -> Value:
    """Read `text`, in which `names` and `functions` may appear beside the built-in ones.

    A `trusted` text is our own. It may grow as large as the model that it is applied to.
    A constant may be added to every entry of a vector; with `spreads`, any number may.
    """
    tokens = tokenize(text, timed="E" in names)
    source = " ".join(
        f"_{k}" if t.kind in ("number", "name") else t.kind for k, t in enumerate(tokens)
    )
    words = [token.text for token in tokens]
    if "E" in names and "e" not in names and _has_lone_e(words):
        raise SpecError("'e' alone is ambiguous: time is E, and Euler's number is exp(1)")
    builder = _Builder(words, {**CONSTANTS, **names}, functions or {}, trusted, spreads)
    try:
        return builder.build(ast.parse(source, mode="eval").body)
    except SyntaxError as error:
        if "too many nested" in str(error):
            raise SpecError(_TOO_LARGE) from None
        raise SpecError(
            f"cannot read {excerpt(text)}: look for a missing operator or bracket, "
            "and write it like 2*x + sin(E)"
        ) from None
    except (RecursionError, MemoryError):
        raise SpecError(_TOO_LARGE) from None


def parse_number(text: str) -> Fraction:
    """Read a constant such as 0.1, 2^-8 or 1/256, exactly where it is rational."""
    value = parse_expression(text, {})
    return Fraction(value.p, value.q) if value.is_Rational else Fraction(float(value))


def constant(value: Fraction | float) -> Expr:
    """Turn a number into an expression."""
    if not math.isfinite(value):
        raise SpecError("a constant is not a finite real number")
    return _tidy(sympy.Rational(value), _EXACT_BITS_BESIDE_SYMBOL)


class _Builder:
    def __init__(
        self,
        words: list[str],
        names: Mapping[str, Value],
        functions: Mapping[str, Function],
        trusted: bool,
        spreads: bool,
    ) -> None:
        """Take `functions` of whole values, beside the elementary ones of single entries."""
        self.words, self.names, self.trusted, self.spreads = words, names, trusted, spreads
        self.functions = {
            name: (arity, partial(_on_entries, function))
            for name, (arity, function) in FUNCTIONS.items()
        } | dict(functions)

    def build(self, node: ast.expr) -> Value:
        match node:
            case ast.Name(id=placeholder):
                return self._resolve_word(self.words[int(placeholder[1:])])
            case ast.UnaryOp(op=ast.USub(), operand=operand):
                return entrywise(lambda entry: -entry, self.build(operand))
            case ast.UnaryOp(op=ast.UAdd(), operand=operand):
                return self.build(operand)
            case ast.BinOp(op=ast.Add() | ast.Sub()):
                terms = _terms_of_sum(node)
                return self._apply(partial(self._add, terms), terms, None)
            case ast.BinOp(left, ast.Mult(), right):
                return self._apply(vectors.multiply, [left, right], node)
            case ast.BinOp(left, op, right) if type(op) in _BINARY:
                return self._apply(partial(_on_entries, _BINARY[type(op)]), [left, right], node)
            case ast.Compare(left, [op], [right]):
                return self._apply(partial(_on_entries, _BINARY[type(op)]), [left, right], node)
            case ast.Call(ast.Name(id=placeholder), arguments, []):
                name = self.words[int(placeholder[1:])]
                return self._apply(self._resolve_function(name, len(arguments)), arguments, node)
        raise SyntaxError

    def _resolve_word(self, word: str) -> Value:
        if word[0] in "0123456789.":
            return _read_literal(word)
        if word in self.names:
            return self.names[word]
        if word == "t":
            raise SpecError("'t' is physical time, which has no meaning here")
        # X is x. Other names keep their case: an r beside R is most likely a missing parameter.
        variables = [
            v
            for n, v in self.names.items()
            if n.lower() == word.lower() and isinstance(v, tuple | Symbol)
        ]
        if len(variables) == 1 and word.lower() in ("x", "z", "dw", "dz", "x_next"):
            return variables[0]
        if word in self.functions:
            raise SpecError(f"'{word}' is a function; write {word}(...)")
        raise SpecError(unknown("name", word, [name for name in self.names if name != "π"]))

    def _resolve_function(self, name: str, count: int) -> Callable[..., Expr]:
        if name not in self.functions and name not in self.names:
            name = SYNONYMS.get(name.lower(), name.lower() if name.lower() in FUNCTIONS else name)
        if name not in self.functions:
            if name in self.names or name.lower() in self.names:
                raise SpecError(f"'{name}' is not a function; for a product write {name}*(...)")
            raise SpecError(unknown("function", name, self.functions))
        arity, function = self.functions[name]
        if count != arity and (arity is not None or count < 2):
            raise SpecError(f"{name}() takes {arity or 'two or more'} argument(s), not {count}")
        return function

    def _apply(
        self, function: Callable[..., Any], nodes: list[ast.expr], term: ast.expr | None
    ) -> Value:
        """Call a function on the nodes' values. Shapes that do not fit are blamed on `term`."""
        arguments = [self.build(node) for node in nodes]
        alone = all(entry.is_Number for argument in arguments for entry in entries(argument))
        tidy = partial(_tidy, bits=_EXACT_BITS_ALONE if alone else _EXACT_BITS_BESIDE_SYMBOL)
        try:
            if self.trusted:
                return function(*arguments)
            if not alone:
                arguments = [entrywise(tidy, argument) for argument in arguments]
            return entrywise(tidy, function(*arguments))
        except ShapeError as error:
            raise ShapeError(f"in {self._text(term)}, {error}" if term else str(error)) from None
        except ZeroDivisionError:
            raise SpecError("the expression divides by zero") from None
        except OverflowError:
            raise SpecError(_OUT_OF_RANGE) from None

    def _add(self, nodes: list[ast.expr], *terms: Value) -> Value:
        shapes = [
            (node, shape(term))
            for node, term in zip(nodes, terms, strict=True)
            if shape(term) or not (self.spreads or term.is_number)
        ]
        for (before, wanted), (node, found) in pairwise(shapes):
            if found != wanted:
                raise ShapeError(
                    f"the term {self._text(node)} is {shape_text(found)}, and cannot be added to "
                    f"{self._text(before)}, which is {shape_text(wanted)}"
                )
        return entrywise(sympy.Add, *terms)

    def _text(self, node: ast.expr) -> str:
        node = node.operand if isinstance(node, ast.UnaryOp) else node
        source = re.sub(r" (\*+|/) ", r"\1", ast.unparse(node)).replace("**", "^")
        return excerpt(re.sub(r"_(\d+)", lambda found: self.words[int(found[1])], source))


def _on_entries(function: Callable[..., Expr], *values: Value) -> Value:
    """Apply a function to each entry of vectors. Of a matrix it would be ambiguous."""
    scaled = function is _BINARY[ast.Div] and not shape(values[1])
    matrices = [shape_text(shape(value)) for value in values if len(shape(value)) == 2]
    if matrices and not scaled:
        raise ShapeError(f"{matrices[0]} stands where a number or a vector must")
    return entrywise(function, *values)


def _has_lone_e(words: list[str]) -> bool:
    return any(word == "e" and after != "**" for word, after in pairwise([*words, ""]))


def _terms_of_sum(node: ast.expr) -> list[ast.expr]:
    """List the terms of a sum, which Python's parser nests as deep as it is long."""
    terms = []
    while isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub):
        subtracted = isinstance(node.op, ast.Sub)
        terms.append(ast.UnaryOp(ast.USub(), node.right) if subtracted else node.right)
        node = node.left
    return [node, *reversed(terms)]


def _check_size(value: Expr) -> None:
    """Refuse a vast tree. Nested functions share their parts, so a short text can make one."""
    layer, count = [value], 0
    for _ in range(_DEEPEST):
        layer = [part for node in layer for part in node.args]
        if not layer:
            return
        if (count := count + len(layer)) > _MOST_NODES:
            break
    raise SpecError(_TOO_LARGE)


def _read_literal(word: str) -> Expr:
    mantissa, _, exponent = word.lower().partition("e")
    if max(len(word), abs(int(exponent or 0))) > _MOST_DIGITS:
        raise SpecError(f"{excerpt(word)} is outside the range of a float64")
    exact = Fraction(mantissa) * Fraction(10) ** int(exponent or 0)
    return _tidy(sympy.Rational(exact), _EXACT_BITS_ALONE)


def _bits(number: sympy.Rational) -> int:
    return max(int(number.p).bit_length(), int(number.q).bit_length())


def _power(base: Expr, exponent: Expr) -> Expr:
    if base.is_Number and exponent.is_Number:
        exact = base.is_Rational and exponent.is_Integer
        if not exact or _bits(base) * abs(exponent) > 4 * _EXACT_BITS_ALONE:
            base, exponent = sympy.Float(base, 17), sympy.Float(exponent, 17)
    return base**exponent


def _tidy(value: Expr, bits: int) -> Expr:
    """Check that every constant is a real float64, and keep only short fractions exact."""
    _check_size(value)
    if value.has(sympy.zoo, sympy.nan, sympy.oo, -sympy.oo):
        raise SpecError("the expression divides by zero or has an infinite constant")
    if value.is_number and not value.is_Number:
        value = value.evalf(17)
    if value.has(sympy.I):
        raise SpecError("a constant is not a real number")
    floats = {}
    for number in value.atoms(sympy.Number):
        if math.isinf(float(number)) or (float(number) == 0 and not number.is_zero):
            raise SpecError(_OUT_OF_RANGE)
        if number.is_Rational and _bits(number) > bits:
            floats[number] = sympy.Float(float(number))
    return value.xreplace(floats)
