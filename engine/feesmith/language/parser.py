"""Text to syntax tree, with the grammar in grammars/rules.lark."""

from __future__ import annotations

import os
import re
from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple

from attrs import evolve, frozen
from lark import Lark, Token, Transformer, UnexpectedInput, UnexpectedToken, v_args

from feesmith.errors import InputError
from feesmith.language import syntax
from feesmith.language.diagnostics import did_you_mean, quoted
from feesmith.language.syntax import Expression, Name, Statement
from feesmith.resources import GRAMMARS

MAX_DEPTH = 90
"""Python indents at most 100 levels, and each conditional of a rule may take one."""
MAX_BODY_LENGTH = 50_000
_MAX_RECOVERIES = 8

_STATEMENT_WORDS = ("let", "output", "require", "charge", "add", "if")
KEYWORDS = frozenset(
    (*_STATEMENT_WORDS, "then", "else", "and", "or", "not", "true", "false", "round", "split", "to")
)
_STATEMENT_START = re.compile(r"^[ \t]*(?:(let|output|charge)\s+(\w+)|(require|add)\b|if\b.*\{|\})", re.M)
_QUOTED_COMMENT_OR_BRACKET = re.compile(r"""("(?:[^"\\\n]|\\.)*+"?|'[^'\n]*+'?|`[^`\n]*+`?)|(#[^\n]*)|[()]""")
_ADVICE = {
    "=": "to compare, write `==`",
    "&": "write `and`",
    "|": "write `or`",
    "!": "write `not`, or `!=` to compare",
    "?": "write `if CONDITION then A else B`",
    "^": "there is no power operator: multiply, or use `pow_ud60x18`",
    "%": "`%` only follows a number, as in `0.1%`",
    ",": "to group digits, write `1_000`",
    '"': "text must close on the line where it opens",
    **dict.fromkeys("\u201c\u201d\u2018\u2019", 'write straight quotes: `"`'),
    **dict.fromkeys("\u2212\u2013", "write `-`"),
    **dict.fromkeys(("<", "<=", ">", ">="), "join two comparisons with `and`"),
}
_ADVICE_FOR_A_VALUE = {
    "if": "inside a sum or product, put it in brackets: `(if A then B else C)`",
    "round": "to round a value, write `half_up(x)`, `half_even(x)`, `floor(x)` or `ceil(x)`",
    ">": "for `not equal`, write `!=`",
}
_Argument = tuple[Name | None, Expression]
_Share = tuple[Expression, Name]


@frozen(eq=False, repr=False)
class Fault:
    code: str
    message: str
    start: int
    end: int
    help: str | None = None


class Body(NamedTuple):
    statements: tuple[Statement, ...]
    faults: tuple[Fault, ...] = ()
    lost_names: frozenset[str] = frozenset()
    """Names that the unreadable statements would have defined."""


def _range(first: Token | syntax.Node, last: Token | syntax.Node) -> tuple[int, int]:
    start = first.start_pos if isinstance(first, Token) else first.start
    end = last.end_pos if isinstance(last, Token) else last.end
    return start or 0, end or 0


def _name(token: Token) -> Name:
    return Name(*_range(token, token), token.strip("`"))


def _unquote(token: Token) -> str:
    return re.sub(r"\\(.)", r"\1", token[1:-1]) if token[0] == '"' else token[1:-1]


@v_args(inline=True)
class _Build(Transformer[Token, object]):
    def body(self, *statements: Statement) -> tuple[Statement, ...]:
        return statements

    def definition(self, word: Token, name: Token, scale: Token | None, value: Expression) -> Statement:
        scale_name = _name(scale) if scale else None
        return syntax.Definition(*_range(word, value), _name(name), scale_name, value, word == "output")

    def require(self, word: Token, condition: Expression, code: Token, message: Token | None) -> Statement:
        text = _unquote(message) if message else ""
        return syntax.Require(*_range(word, message or code), condition, _name(code), text)

    def charge(
        self, word: Token, name: Token, amount: Expression, mode: Token | None, to: Token
    ) -> Statement:
        return self.split_charge(word, name, amount, mode, ((Name(*_range(to, to), "rest"), _name(to)),))

    def split_charge(
        self, word: Token, name: Token, amount: Expression, mode: Token | None, shares: tuple[_Share, ...]
    ) -> Statement:
        mode_name = _name(mode) if mode else None
        return syntax.Charge(*_range(word, shares[-1][1]), _name(name), amount, mode_name, shares)

    def shares(self, *shares: _Share) -> tuple[_Share, ...]:
        return shares

    def share(self, share: Expression, recipient: Token) -> _Share:
        return share, _name(recipient)

    def add(self, word: Token, amount: Expression, meter: Token) -> Statement:
        return syntax.Add(*_range(word, meter), amount, _name(meter))

    def branch(
        self,
        word: Token,
        condition: Expression,
        then: tuple[Statement, ...],
        otherwise: tuple[Statement, ...] | Statement | None,
    ) -> Statement:
        rest = otherwise if isinstance(otherwise, tuple) else (otherwise,) if otherwise else ()
        return syntax.Branch(*_range(word, condition), condition, then, rest)

    def conditional(
        self, word: Token, condition: Expression, then: Expression, other: Expression
    ) -> Expression:
        return syntax.Conditional(*_range(word, other), condition, then, other)

    def binary(self, left: Expression, operator: Token, right: Expression) -> Expression:
        return syntax.Binary(left.start, right.end, str(operator), left, right)

    def unary(self, operator: Token, operand: Expression) -> Expression:
        return syntax.Unary(*_range(operator, operand), str(operator), operand)

    def number(self, digits: Token, unit: Token | None) -> Expression:
        return syntax.Number(*_range(digits, unit or digits), str(digits), _name(unit) if unit else None)

    def text(self, token: Token) -> Expression:
        return syntax.Plain(*_range(token, token), _unquote(token))

    def truth(self, token: Token) -> Expression:
        return syntax.Plain(*_range(token, token), token == "true")

    def name(self, token: Token) -> Expression:
        return _name(token)

    def lookup(self, table: Token, key: Expression, close: Token) -> Expression:
        return syntax.Lookup(*_range(table, close), _name(table), key)

    def call(self, callee: Token, arguments: tuple[_Argument | None, ...] | None, close: Token) -> Expression:
        given = tuple(argument for argument in arguments or () if argument)
        return syntax.Call(*_range(callee, close), _name(callee), given, None in (arguments or ()))

    def member(self, record: Expression, field: Token) -> Expression:
        return syntax.Member(*_range(record, field), record, _name(field))

    def group(self, opening: Token, inner: Expression, close: Token) -> Expression:
        start, end = _range(opening, close)
        return evolve(inner, start=start, end=end)

    def arguments(self, *arguments: _Argument | None) -> tuple[_Argument | None, ...]:
        return arguments

    def positional(self, value: Expression) -> _Argument:
        return None, value

    def named(self, name: Token, value: Expression) -> _Argument:
        return _name(name), value

    def same_names(self, _: Token) -> None:
        return None


def _cache_file() -> str | bool:
    """The parse tables are a pickle, so they are kept in the user's own folder, never in a shared one."""
    try:
        folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "feesmith"
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except (OSError, RuntimeError):
        return False
    return str(folder / "rules.lark.cache")


@cache
def _parser() -> Lark:
    return Lark(
        (GRAMMARS / "rules.lark").read_text(encoding="utf-8"),
        parser="lalr",
        lexer="basic",
        start=["body", "expression"],
        transformer=_Build(),
        cache=_cache_file(),
    )


def _parse(text: str, start: str) -> tuple[Statement, ...] | Expression | Fault:
    if len(text) > MAX_BODY_LENGTH:
        return Fault("too-large", f"this is longer than {MAX_BODY_LENGTH:,} characters", 0, 1)
    if text.count("(") > MAX_DEPTH and (fault := _deep_bracket(text)):
        return fault
    try:
        parsed: tuple[Statement, ...] | Expression = _parser().parse(text, start)  # type: ignore[assignment]
    except UnexpectedInput as error:
        return _describe(error, text)
    for node, depth in syntax.walk(*(parsed if isinstance(parsed, tuple) else (parsed,))):
        if depth > MAX_DEPTH:
            return _too_deep(node.start, node.end)
    return parsed


def _too_deep(start: int, end: int) -> Fault:
    message = f"this is nested more than {MAX_DEPTH} deep"
    return Fault("too-deep", message, start, end, "name its parts with `let`")


def _deep_bracket(text: str) -> Fault | None:
    """Brackets leave no node in the tree, so they are counted in the text."""
    depth = 0
    for match in _QUOTED_COMMENT_OR_BRACKET.finditer(text):
        depth += (match[0] == "(") - (match[0] == ")")
        if depth > MAX_DEPTH:
            return _too_deep(*match.span())
    return None


def comments(text: str) -> list[tuple[int, int]]:
    """Where each comment starts and ends."""
    found = (match for match in _QUOTED_COMMENT_OR_BRACKET.finditer(text) if match[2])
    return [(match.start(), match.start() + len(match[2].rstrip())) for match in found]


def _describe(error: UnexpectedInput, text: str) -> Fault:
    if not isinstance(error, UnexpectedToken):
        at = error.pos_in_stream or 0
        return Fault("syntax", f"unexpected {quoted(text[at])}", at, at + 1, _ADVICE.get(text[at]))
    token, accepted = error.token, error.accepts or error.expected
    found = "the end" if token.type == "$END" else quoted(token)
    help = _ADVICE.get(token)
    if "NUMBER" in accepted:
        wanted, help = "a value", _ADVICE_FOR_A_VALUE.get(token)
        if token in KEYWORDS and not help and not _starts_line(token, text):
            help = f"a value is missing before it, or it is a name that needs backticks: `` `{token}` ``"
    elif "LET" in accepted:
        wanted = "an operator or a statement" if "PLUS" in accepted else "a statement"
        help = help or did_you_mean(token, _STATEMENT_WORDS)
    elif accepted == {"NAME"}:
        wanted = "a name"
        help = 'a code is a bare word, as in `else TooSmall "message"`' if token.type == "STRING" else None
    else:
        spellings = {terminal.name: terminal.pattern.value for terminal in _parser().terminals}
        words = ("then", "else", "round", "split", "to", "=", "{", "}", ")", "]", ",")
        wanted = " or ".join(f"`{w}`" for w in words if w in map(spellings.get, accepted)) or "an operator"
        help = help or (did_you_mean(token, words) if token.type == "NAME" else None)
    if token in KEYWORDS and accepted == {"NAME"}:
        help = f"`{token}` is a word of the language: choose another name"
    return Fault("syntax", f"expected {wanted}, but found {found}", *_range(token, token), help)


def _starts_line(token: Token, text: str) -> bool:
    return not text[: token.start_pos].rpartition("\n")[2].strip()


@lru_cache(maxsize=1024)
def parse_body(text: str) -> Body:
    """The statements of a body. One that does not parse is blanked out, so that the others are checked."""
    faults: list[Fault] = []
    lost: set[str] = set()
    while isinstance(parsed := _parse(text, "body"), Fault):
        faults.append(parsed)
        starts = list(_STATEMENT_START.finditer(text))
        before = [match for match in starts if match.end() - len(match[0].lstrip()) < parsed.start]
        recoverable = before and (before[-1][1] or before[-1][3]) and len(faults) < _MAX_RECOVERIES
        if parsed.code != "syntax" or not recoverable:
            return Body((), tuple(faults))
        start = before[-1].start()
        end = starts[len(before)].start() if len(starts) > len(before) else len(text)
        if "{" in text[start:end] or "}" in text[start:end]:
            return Body((), tuple(faults))
        lost.update(
            re.findall(r"\b(\w++)\s*+(?::\s*+\w++\s*+)?=(?!=)", text[start:end]), [before[-1][2] or ""]
        )
        text = text[:start] + re.sub(r"\S", " ", text[start:end]) + text[end:]
    assert isinstance(parsed, tuple)
    return Body(parsed, tuple(faults), frozenset(lost))


@lru_cache(maxsize=1024)
def parse_formula(text: str) -> Expression | Fault:
    parsed = _parse(text, "expression")
    assert not isinstance(parsed, tuple)
    return parsed


def parse_expression(text: str) -> Expression:
    """An expression from the command line or an API. A fault is an `InputError`."""
    parsed = parse_formula(text)
    if isinstance(parsed, Fault):
        advice = f"; {parsed.help}" if parsed.help else ""
        raise InputError(f"in {quoted(text)}, at character {parsed.start + 1}: {parsed.message}{advice}")
    return parsed
