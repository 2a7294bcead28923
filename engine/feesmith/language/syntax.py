"""A rule body as it was written. `start` and `end` are offsets in its text."""

from __future__ import annotations

from collections.abc import Iterator

from attrs import frozen


@frozen(eq=False, repr=False)
class Node:
    start: int
    end: int

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.start}:{self.end}>"


@frozen(eq=False, repr=False)
class Name(Node):
    text: str


@frozen(eq=False, repr=False)
class Number(Node):
    digits: str
    unit: Name | None


@frozen(eq=False, repr=False)
class Plain(Node):
    """Quoted text, `true` or `false`."""

    value: str | bool


@frozen(eq=False, repr=False)
class Unary(Node):
    operator: str
    operand: Expression


@frozen(eq=False, repr=False)
class Binary(Node):
    operator: str
    left: Expression
    right: Expression


@frozen(eq=False, repr=False)
class Conditional(Node):
    condition: Expression
    then: Expression
    otherwise: Expression


@frozen(eq=False, repr=False)
class Lookup(Node):
    table: Name
    key: Expression


@frozen(eq=False, repr=False)
class Member(Node):
    record: Expression
    field: Name


@frozen(eq=False, repr=False)
class Call(Node):
    callee: Name
    arguments: tuple[tuple[Name | None, Expression], ...]
    same_names: bool
    """The call ends in `...`: each other argument is the value of the same name."""


Expression = Name | Number | Plain | Unary | Binary | Conditional | Lookup | Member | Call


@frozen(eq=False, repr=False)
class Definition(Node):
    name: Name
    scale: Name | None
    value: Expression
    is_output: bool


@frozen(eq=False, repr=False)
class Require(Node):
    condition: Expression
    code: Name
    message: str


@frozen(eq=False, repr=False)
class Charge(Node):
    name: Name
    amount: Expression
    mode: Name | None
    shares: tuple[tuple[Expression, Name], ...]
    """Each share and its recipient. A plain `to` is one share, `rest`."""


@frozen(eq=False, repr=False)
class Add(Node):
    amount: Expression
    meter: Name


@frozen(eq=False, repr=False)
class Branch(Node):
    condition: Expression
    then: tuple[Statement, ...]
    otherwise: tuple[Statement, ...]


Statement = Definition | Require | Charge | Add | Branch


def children(node: Node) -> tuple[Node, ...]:
    """The expressions and statements directly inside a node."""
    match node:
        case Binary():
            return node.left, node.right
        case Call():
            return tuple(value for _, value in node.arguments)
        case Conditional():
            return node.condition, node.then, node.otherwise
        case Branch():
            return node.condition, *node.then, *node.otherwise
        case Charge():
            return node.amount, *(share for share, _ in node.shares)
        case Unary(operand=inner) | Lookup(key=inner) | Member(record=inner):
            return (inner,)
        case Definition(value=inner) | Require(condition=inner) | Add(amount=inner):
            return (inner,)
    return ()


def walk(*roots: Node) -> Iterator[tuple[Node, int]]:
    """Every node with its depth, without recursion."""
    pending = [(root, 1) for root in roots]
    while pending:
        node, depth = pending.pop()
        yield node, depth
        if not isinstance(node, Name):
            pending.extend((child, depth + 1) for child in children(node))
