"""Column operations as a graph, so that what is used twice is computed once, and what is unused never."""

from __future__ import annotations

import operator
from collections import Counter
from collections.abc import Callable, Sequence

import polars as pl
from attrs import frozen

_MAX_NESTING = 24


@frozen(eq=False, repr=False)
class Node:
    """`build` takes the expression of each operand."""

    build: Callable[..., pl.Expr]
    operands: tuple[Node, ...] = ()


Truth = bool | Node
Term = bool | str | Node
"""A truth value or a piece of text."""


def as_node(term: Term) -> Node:
    return term if isinstance(term, Node) else Node(lambda: pl.lit(term))


def negation(truth: Truth) -> Truth:
    return Node(operator.invert, (truth,)) if isinstance(truth, Node) else not truth


def both(left: Truth, right: Truth) -> Truth:
    if isinstance(left, bool):
        return left and right
    return right and left if isinstance(right, bool) else Node(operator.and_, (left, right))


def either(left: Truth, right: Truth) -> Truth:
    if isinstance(left, bool):
        return left or right
    return right or left if isinstance(right, bool) else Node(operator.or_, (left, right))


def equal(left: Term, right: Term) -> Truth:
    if isinstance(left, Node) or isinstance(right, Node):
        return Node(operator.eq, (as_node(left), as_node(right)))
    return left == right


def select(condition: Truth, then: Term, otherwise: Term) -> Term:
    if isinstance(condition, bool) or then == otherwise:
        return then if condition else otherwise
    return choice(condition, as_node(then), as_node(otherwise))


def choice(condition: Node, then: Node, otherwise: Node) -> Node:
    return Node(lambda test, a, b: pl.when(test).then(a).otherwise(b), (condition, then, otherwise))


def lay_out(roots: Sequence[Node]) -> tuple[list[list[pl.Expr]], list[pl.Expr]]:
    """Stages of working columns, each reading only earlier ones, and then an expression for each root."""
    ordered = _operands_first(roots)
    uses = Counter([*roots, *(operand for node in ordered for operand in node.operands)])
    stages: list[list[pl.Expr]] = []
    expressions: dict[Node, pl.Expr] = {}
    ready: dict[Node, int] = {}
    nesting: dict[Node, int] = {}
    for number, node in enumerate(ordered):
        expressions[node] = node.build(*(expressions[operand] for operand in node.operands))
        ready[node] = max((ready[operand] for operand in node.operands), default=0)
        nesting[node] = 1 + max((nesting[operand] for operand in node.operands), default=0)
        if node.operands and (uses[node] > 1 or nesting[node] > _MAX_NESTING):
            if ready[node] == len(stages):
                stages.append([])
            stages[ready[node]].append(expressions[node].alias(f"#{number}"))
            expressions[node], ready[node], nesting[node] = pl.col(f"#{number}"), ready[node] + 1, 0
    return stages, [expressions[root] for root in roots]


def _operands_first(roots: Sequence[Node]) -> list[Node]:
    """Without recursion, as a long rule is a deep graph."""
    done: dict[Node, None] = {}
    pending = list(roots)
    while pending:
        if waiting := [operand for operand in pending[-1].operands if operand not in done]:
            pending += waiting
        else:
            done[pending.pop()] = None
    return list(done)
