"""An expression's text as tokens, in the spellings of papers, MATLAB and numpy alike."""

import re
from typing import NamedTuple

from tcsde_cli.errors import SpecError, excerpt

NAME = r"[^\W\d]\w*"
MOST_TOKENS = 2000  # beyond this, Python's parser and SymPy take seconds

_TOKEN = re.compile(
    r"(?P<space>\s*)(?:"
    r"(?P<number>(?:[0-9]+(?:_[0-9]+)*\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    rf"|(?:np\.|numpy\.|math\.|\\)?(?P<name>{NAME})"
    r"|\.?(?P<power>\*\*|\^)|\.?(?P<product>[*/])|(?P<other>[<>]=?|[-+(),]))"
)
_SIGNS = str.maketrans(
    {**dict.fromkeys("−–—‐‑", "-"), **dict.fromkeys("×·⋅∗", "*"), "÷": "/", "≤": "<=", "≥": ">="}
    | {"{": "(", "}": ")", "（": "(", "）": ")"}
)
_RAISED = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")
_HINTS = {"|": "write abs(...)", "=": "give only the right-hand side", "[": "use round brackets"}


class Token(NamedTuple):
    kind: str  # "number", "name", or the operator itself; a power is "**"
    text: str


def tokenize(text: str, timed: bool) -> list[Token]:
    """Cut a text into tokens, with a `*` for each implied product. `timed`: E is a name here."""
    rest = re.sub("⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]+", lambda m: f"^({m[0].translate(_RAISED)})", text)
    rest = re.sub(r"\\(?:cdot|times)\b", "*", rest.translate(_SIGNS)).strip().rstrip("; ")
    tokens, position = list[Token](), 0
    while position < len(rest):
        found = _TOKEN.match(rest, position)
        if found is None:
            unread = rest[position:].strip()
            hint = _HINTS.get(
                unread[0], "use numbers, names, functions, brackets and + - * / ^ < >"
            )
            raise SpecError(f"cannot read {excerpt(unread)} in {excerpt(text)}; {hint}")
        position, kind = found.end(), str(found.lastgroup)
        word = "**" if kind == "power" else found[kind]
        if timed and kind == "number" and re.search("E[-+]", word):
            raise SpecError(
                f"{excerpt(word)} could be a number or a multiple of the time E; "
                f"write {word.lower()} or {word.replace('E', '*E')}"
            )
        token = Token(kind if kind in ("number", "name") else word, word)
        if tokens and _implies_product(tokens[-1], token):
            _refuse_ambiguous(tokens, token, bool(found["space"]), rest[position:], text)
            tokens.append(Token("*", "*"))
        tokens.append(token)
        if len(tokens) > MOST_TOKENS:
            raise SpecError(
                f"an expression may have at most {MOST_TOKENS} numbers, names and signs"
            )
    return tokens


def names_used(formulas: object) -> set[str]:
    """List the names in a text, or in any nest of texts."""
    return set(re.findall(NAME, re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹]", " ", str(formulas))))


def _implies_product(left: Token, right: Token) -> bool:
    if left.kind == "name":  # a bracket after a name is a call
        return right.kind == "name"
    return left.kind in ("number", ")") and right.kind in ("name", "(")


def _refuse_ambiguous(
    tokens: list[Token], right: Token, spaced: bool, rest: str, text: str
) -> None:
    """Refuse 1/2x and e^2x, which some people read one way and others the other."""
    if tokens[-1].kind == "number" and right.text == "e" and not rest.lstrip().startswith("^"):
        raise SpecError(f"{excerpt(text)} has a number with no exponent; write it like 1e-5")
    before = _operator_before(tokens, len(tokens) - 1)
    ambiguous = (
        before >= 0 and tokens[before].kind == "**" and not spaced and tokens[-1].kind != ")"
    )
    while before > 0 and tokens[before].kind == "**":
        before = _operator_before(tokens, before - 1)
    if ambiguous or (before >= 0 and tokens[before].kind == "/"):
        raise SpecError(
            f"in {excerpt(text)} it is unclear whether {excerpt(right.text)} belongs to the "
            "divisor or power before it; add brackets, or a *"
        )


def _operator_before(tokens: list[Token], last: int) -> int:
    """Find what precedes the operand that ends at `last`, signs apart; -1 for nothing."""
    depth, k = 0, last
    while k >= 0 and (depth := depth + (tokens[k].kind == ")") - (tokens[k].kind == "(")) > 0:
        k -= 1
    if k > 0 and tokens[k].kind == "(" and tokens[k - 1].kind == "name":
        k -= 1
    while k > 1 and tokens[k - 1].kind in "+-" and tokens[k - 2].kind in ("/", "**", "+", "-"):
        k -= 1
    return max(-1, k - 1)
