"""The formulas of derived variables, parsed into a tree of listed operations.

An analysis file may come from anyone, so no part of a formula is ever run as Python.
"""

import re
from collections.abc import Callable, Iterator, Set
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, NoReturn

import numpy as np

from estimators.common.arrays import Floats
from estimators.common.errors import InputError, listed

MOST_CHARACTERS, MOST_NESTING, MOST_DEPTH = 1000, 30, 100

FUNCTIONS: dict[str, Callable[..., Floats]] = {
    "log": np.log, "exp": np.exp, "sqrt": np.sqrt, "abs": np.abs,
}  # fmt: skip
COMPARISONS: dict[str, Callable[..., Floats]] = {
    "<": np.less, "<=": np.less_equal, ">": np.greater, ">=": np.greater_equal,
    "==": np.equal, "!=": np.not_equal,
}  # fmt: skip
LOGIC: dict[str, Callable[..., Floats]] = {
    "and": np.logical_and, "or": np.logical_or, "not": np.logical_not,
}  # fmt: skip
OPERATIONS: dict[str, Callable[..., Floats]] = {
    "+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power,
    "negative": np.negative, **FUNCTIONS, **COMPARISONS, **LOGIC,
}  # fmt: skip

_NOT, _COMPARING, _SIGN = 3, 4, 7
_PRECEDENCE = {"or": 1, "and": 2, "+": 5, "-": 5, "*": 6, "/": 6, "^": 8}
_PRECEDENCE |= dict.fromkeys([*COMPARISONS, "in", "not"], _COMPARING)
_WORDS = ("and", "or", "not", "in")
_NAME = r"[^\W\d][\w.]*"
_TOKEN = re.compile(
    rf"""(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)|(?P<name>{_NAME})"""
    r"""|(?P<column>`(?:[^`]|``)+`)|(?P<text>"[^"]*"|'[^']*')"""
    r"|(?P<sign>\*\*|[<>=!]=|[-+*/^<>(),\[\]])|(?P<stray>\S)"
)
_HINTS = {
    "=": "Write == to compare.",
    "&": "Write and.",
    "|": "Write or.",
    "!": "Write not.",
    "%": "The operations are + - * / ^, comparisons, and, or, not and in.",
    **dict.fromkeys("\"'`", "Close the quotation."),
    **dict.fromkeys("“”‘’", "Use straight quotes."),
}
_QUOTE_NAMES = "Put a column name with spaces or signs between backticks, as in `net income`."


@dataclass(frozen=True)
class Node:
    """One of OPERATIONS on its arguments; or a "number", "text" or "column"; or an "in"."""

    operation: str
    arguments: tuple["Node", ...] = ()
    value: str = ""
    at: int = 0

    @cached_property
    def depth(self) -> int:
        return 1 + max((one.depth for one in self.arguments), default=0)

    @cached_property
    def columns(self) -> dict[str, int]:
        """Each column that it reads, and the place where it first does so."""
        found = {self.value: self.at} if self.operation == "column" else {}
        for one in self.arguments:
            found |= {name: at for name, at in one.columns.items() if name not in found}
        return found

    def is_linear_in(self, names: Set[str]) -> bool:
        """Whether its mean is its value at the means of these columns, the others held fixed."""
        varying = [one for one in self.arguments if not names.isdisjoint(one.columns)]
        is_linear = (
            self.operation in ("+", "-", "negative")
            or (self.operation == "*" and len(varying) == 1)
            or (self.operation == "/" and names.isdisjoint(self.arguments[1].columns))
        )
        return not varying or (is_linear and all(one.is_linear_in(names) for one in varying))


def quoted(column: str) -> str:
    """A column's name as a formula must spell it."""
    is_plain = re.fullmatch(_NAME, column) and column.lower() not in _WORDS
    return column if is_plain else f"`{column.replace('`', '``')}`"


def pointing(text: str, at: int, fault: str) -> str:
    before, after = text[max(at - 25, 0) : at], text[at : at + 25]
    return f"At character {at + 1} ({before}▶{after}): {fault}"


def parse(text: str) -> Node:
    if len(text) > MOST_CHARACTERS:
        raise InputError(
            f"The formula has {len(text):,} characters, and the limit is {MOST_CHARACTERS:,}. "
            "Split it into several variables.",
            "invalid-formula",
        )
    tree = _Parser(text).whole()
    if not tree.columns:
        raise InputError(
            "The formula names no column. Name one, without quotes.", "invalid-formula"
        )
    return tree


class _Token(NamedTuple):
    kind: str
    text: str
    at: int


class _Parser:
    """By precedence climbing."""

    def __init__(self, text: str) -> None:
        self._text, self._nesting = text, 0
        self._tokens = [_Token("end", "", len(text)), *reversed(list(self._read()))]

    def whole(self) -> Node:
        tree = self._number(self._expression(0))
        if (token := self._tokens[-1]).kind != "end":
            hint = _QUOTE_NAMES if token.kind != "sign" else "Check the brackets and commas."
            self._fail(token.at, f"an operation was expected. {hint}")
        return tree

    def _read(self) -> Iterator[_Token]:
        for found in _TOKEN.finditer(self._text):
            kind, text = found.lastgroup or "", found[0]
            if kind == "stray":
                self._fail(
                    found.start(), f"{text} is not allowed. {_HINTS.get(text, _QUOTE_NAMES)}"
                )
            if text == "**" or text.lower() in _WORDS:
                kind, text = "sign", "^" if text == "**" else text.lower()
            yield _Token(kind, text, found.start())

    def _expression(self, least: int) -> Node:
        self._nesting += 1
        if self._nesting > MOST_NESTING:
            self._fail(self._tokens[-1].at, "it is nested too deeply. Split the formula.")
        left, compared = self._operand(), None
        while (rank := _PRECEDENCE.get(self._tokens[-1].text, 0)) > least:
            token = self._tokens.pop()
            if token.text in ("in", "not"):
                left, compared = self._membership(left, token), None
                continue
            right = self._expression(_SIGN if token.text == "^" else rank)
            if rank == _COMPARING and compared:
                # 18 <= age < 65 is two comparisons.
                left = self._node(
                    "and", token, left, self._node(token.text, token, compared, right)
                )
            else:
                left = self._node(token.text, token, left, right)
            compared = right if rank == _COMPARING else None
        self._nesting -= 1
        return left

    def _operand(self) -> Node:
        if self._tokens[-1].kind == "end":
            self._fail(len(self._text), "the formula ends too soon. Add a column or a number.")
        kind, text, at = token = self._tokens.pop()
        if kind == "name" and self._takes("("):
            if text.lower() not in FUNCTIONS:
                self._fail(at, f"there is no such function. Choose from {listed(FUNCTIONS)}.")
            return self._node(text.lower(), token, self._bracketed())
        if kind == "number" and not np.isfinite(float(text)):
            self._fail(at, "the number is too large. Use a smaller one.")
        if kind in ("number", "name"):
            return Node("number" if kind == "number" else "column", value=text, at=at)
        if kind != "sign":
            return Node(kind, value=text[1:-1].replace("``", "`"), at=at)
        if text == "(":
            return self._bracketed()
        if text == "not":
            return self._node("not", token, self._expression(_NOT))
        if text != "-":
            self._fail(at, "a column or a number was expected. Add one.")
        return self._node("negative", token, self._expression(_SIGN))

    def _bracketed(self) -> Node:
        inside = self._expression(0)
        self._expect(")")
        return inside

    def _membership(self, left: Node, token: _Token) -> Node:
        if token.text == "not":
            self._expect("in")
        closing = "]" if self._takes("[") else self._expect("(") and ")"
        members = [self._expression(_COMPARING)]
        while self._takes(","):
            members.append(self._expression(_COMPARING))
        self._expect(closing)
        for one in members:
            if one.columns:
                self._fail(one.at, 'a list holds numbers, or text in quotes such as "north".')
        found = self._node("in", token, left, *members)
        return self._node("not", token, found) if token.text == "not" else found

    def _node(self, operation: str, token: _Token, *arguments: Node) -> Node:
        kinds = [one.operation for one in arguments]
        if operation in ("==", "!=") and sorted(kinds) == ["column", "text"]:
            found = Node("in", arguments[:: 1 if kinds[0] == "column" else -1], at=token.at)
            return found if operation == "==" else Node("not", (found,), at=token.at)
        if operation != "in" or kinds[0] != "column":
            arguments = tuple(map(self._number, arguments))
        if (node := Node(operation, arguments, at=token.at)).depth > MOST_DEPTH:
            self._fail(token.at, "there are too many operations. Split the formula.")
        return node

    def _number(self, node: Node) -> Node:
        if node.operation == "text":
            fault = "text can only be compared with a column, by ==, != or in."
            self._fail(node.at, f"{fault} {_QUOTE_NAMES}")
        return node

    def _takes(self, sign: str) -> bool:
        return self._tokens[-1].text == sign and bool(self._tokens.pop())

    def _expect(self, sign: str) -> str:
        if not self._takes(sign):
            self._fail(self._tokens[-1].at, f'"{sign}" was expected. Add it.')
        return sign

    def _fail(self, at: int, fault: str) -> NoReturn:
        raise InputError(pointing(self._text, at, fault), "invalid-formula", at=at)
