"""A rule body in canonical form: one spelling for one meaning, without comments or messages."""

from __future__ import annotations

import json
from collections.abc import Container, Iterator

from feesmith.language import syntax
from feesmith.language.decimals import parse_number
from feesmith.language.display import written
from feesmith.language.literals import unit_named
from feesmith.language.parser import KEYWORDS
from feesmith.language.units import NUMBER

_COMPARISON, _SIGN, _OPERAND = 4, 7, 8
_BINDING = {"or": 1, "and": 2, "+": 5, "-": 5, "*": 6, "/": 6}


def print_body(statements: tuple[syntax.Statement, ...], assets: Container[str]) -> list[str]:
    return list(_Printer(assets).statements(statements))


def print_expression(node: syntax.Expression, assets: Container[str] = ()) -> str:
    return _Printer(assets).expression(node)


def _name(name: syntax.Name) -> str:
    return name.text if name.text.isidentifier() and name.text not in KEYWORDS else f"`{name.text}`"


class _Printer:
    def __init__(self, assets: Container[str]) -> None:
        self.assets = assets

    def statements(self, statements: tuple[syntax.Statement, ...]) -> Iterator[str]:
        for node in statements:
            match node:
                case syntax.Definition():
                    word = "output" if node.is_output else "let"
                    yield f"{word} {_name(node.name)} = {self.expression(node.value)}"
                case syntax.Require():
                    yield f"require {self.expression(node.condition)} else {_name(node.code)}"
                case syntax.Add():
                    yield f"add {self.expression(node.amount)} to {_name(node.meter)}"
                case syntax.Charge():
                    mode = f" round {node.mode.text}" if node.mode else ""
                    shares = [f"{self.expression(share)} to {_name(target)}" for share, target in node.shares]
                    split = (
                        f"split {', '.join(shares)}" if len(shares) > 1 else f"to {_name(node.shares[0][1])}"
                    )
                    yield f"charge {_name(node.name)} = {self.expression(node.amount)}{mode} {split}"
                case syntax.Branch():
                    yield f"if {self.expression(node.condition)} {{"
                    yield from (f"  {line}" for line in self.statements(node.then))
                    if node.otherwise:
                        yield "} else {"
                        yield from (f"  {line}" for line in self.statements(node.otherwise))
                    yield "}"

    def expression(self, node: syntax.Expression, least: int = 0) -> str:
        """In brackets if it binds less tightly than `least`."""
        text, binding = self._bare(node)
        return text if binding >= least else f"({text})"

    def _bare(self, node: syntax.Expression) -> tuple[str, int]:
        text = self.expression
        match node:
            case syntax.Name():
                return _name(node), _OPERAND
            case syntax.Number():
                size, type = unit_named(node.unit.text, self.assets) if node.unit else (1, NUMBER)
                return written(parse_number(node.digits) * size, type), _OPERAND
            case syntax.Plain():
                return json.dumps(node.value, ensure_ascii=False), _OPERAND
            case syntax.Unary(operator="not"):
                return f"not {text(node.operand, _COMPARISON - 1)}", _COMPARISON - 1
            case syntax.Unary():
                return f"{node.operator}{text(node.operand, _SIGN)}", _SIGN
            case syntax.Binary():
                binding = _BINDING.get(node.operator, _COMPARISON)
                left = text(node.left, binding + (binding == _COMPARISON))
                return f"{left} {node.operator} {text(node.right, binding + 1)}", binding
            case syntax.Conditional():
                return f"if {text(node.condition)} then {text(node.then)} else {text(node.otherwise)}", 0
            case syntax.Lookup():
                return f"{_name(node.table)}[{text(node.key)}]", _OPERAND
            case syntax.Member():
                return f"{text(node.record, _OPERAND)}.{_name(node.field)}", _OPERAND
            case syntax.Call():
                parts = [
                    f"{_name(name)} = {text(value)}" if name else text(value)
                    for name, value in node.arguments
                ]
                return f"{_name(node.callee)}({', '.join([*parts, *['...'] * node.same_names])})", _OPERAND
