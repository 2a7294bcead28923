"""The typed tree that every back end walks.

Functions are inlined, and `and`, `or`, `clamp` and negation are spelt out. Each value that has a name lives
in a numbered slot of its rule, and is set once. Parameters and tables appear by name, so one tree serves
every market and period.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from attrs import frozen

from feesmith.language.literals import Value
from feesmith.language.rounding import Mode
from feesmith.language.source import Span
from feesmith.language.units import Type


@frozen(eq=False, repr=False)
class Typed:
    type: Type
    span: Span

    # One for all the nodes, as generating one for each adds to every start-up.
    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.span.text!r}: {self.type}>"


@frozen(eq=False, repr=False)
class Const(Typed):
    value: Value


@frozen(eq=False, repr=False)
class Param(Typed):
    name: str


@frozen(eq=False, repr=False)
class Var(Typed):
    slot: int


@frozen(eq=False, repr=False)
class Binary(Typed):
    """`+ - * /`, `min`, `max` or a comparison."""

    operator: str
    left: Expr
    right: Expr


@frozen(eq=False, repr=False)
class Unary(Typed):
    """`not`, `abs`, `magnitude`, or `smallest_unit` of an asset's name or an asset input."""

    operator: str
    operand: Expr


@frozen(eq=False, repr=False)
class Conditional(Typed):
    """Only the chosen arm is evaluated."""

    condition: Expr
    then: Expr
    otherwise: Expr


@frozen(eq=False, repr=False)
class Round(Typed):
    """To a multiple of the step, which is above zero."""

    mode: Mode
    value: Expr
    step: Expr


@frozen(eq=False, repr=False)
class Row(Typed):
    """Which row of the table the key selects. Only a `Cell` uses it. A mapping's key is text or whole."""

    table: str
    key: Expr


@frozen(eq=False, repr=False)
class Cell(Typed):
    table: str
    column: str
    row: Expr


@frozen(eq=False, repr=False)
class Graduated(Typed):
    """The sum, over a step table's rows, of the part of the amount within the row times its cell."""

    table: str
    column: str
    amount: Expr


@frozen(eq=False, repr=False)
class Power(Typed):
    base: Expr
    exponent: Expr
    overflow_code: str


@frozen(eq=False, repr=False)
class Scope(Typed):
    """Statements that run just before the result is evaluated. They charge, add and output nothing."""

    statements: tuple[Statement, ...]
    result: Expr


Expr = Const | Param | Var | Binary | Unary | Conditional | Round | Row | Cell | Graduated | Power | Scope


@frozen(eq=False, repr=False)
class Let:
    slot: int
    value: Expr
    name: str = ""
    """Empty for a value that the author did not name."""
    output: int | None = None
    """Its position in `Rule.outputs`."""
    type: Type | None = None
    """The value's type with the scale that the author gave it."""


@frozen(eq=False, repr=False)
class Require:
    condition: Expr
    code: str
    message: str
    span: Span
    implied: bool = False
    """The checker added it, where a type could not settle the matter."""


@frozen(eq=False, repr=False)
class Charge:
    """Rounds the amount into its slot. Each share is cut toward zero; the last recipient takes the rest."""

    slot: int
    position: int
    """In `Rule.charges`."""
    amount: Expr
    mode: Mode | None
    """None where the amount is provably whole."""
    shares: tuple[Expr, ...]
    recipients: tuple[Recipient, ...]
    span: Span


@frozen(eq=False, repr=False)
class Add:
    """Each addition is cut toward zero at 36 decimals."""

    meter: str
    amount: Expr


@frozen(eq=False, repr=False)
class Branch:
    condition: Expr
    then: tuple[Statement, ...]
    otherwise: tuple[Statement, ...]
    merges: tuple[tuple[int, Expr, Expr], ...]
    """A slot to set at the end, and its value after either arm."""


@frozen(eq=False, repr=False)
class Call:
    """Runs another rule in slots of its own. Its `require`s apply; what it charges or adds is dropped."""

    rule: Rule
    arguments: tuple[Expr, ...]
    """One for each of `rule.inputs`."""
    results: tuple[tuple[int, str], ...]
    """A slot to set, and the entry of `rule.results` that it takes."""
    span: Span


Statement = Let | Require | Charge | Add | Branch | Call


@frozen(eq=False)
class Input:
    name: str
    type: Type
    span: Span
    default: Value | None = None
    doc: str = ""
    is_meter: bool = False
    default_param: str | None = None
    """The parameter that gives the default. `default` is then its value in some layer."""


class Recipient(NamedTuple):
    name: str
    slot: int | None = None
    """For an `account` input, the slot that holds the account's name; None for a pool."""


@frozen(eq=False, repr=False)
class ChargeSpec:
    """A charge name in one asset, with everyone who may receive a share of it."""

    name: str
    field: str
    """The name, or `name[asset]` where the rule charges that name in several assets."""
    unit: str
    asset: Const | Var
    recipients: tuple[Recipient, ...]


@frozen(eq=False)
class Output:
    name: str
    type: Type


@frozen(eq=False, repr=False)
class Rule:
    name: str
    doc: str
    span: Span
    inputs: tuple[Input, ...]
    """As declared, then the meters that the rule reads."""
    input_slots: tuple[int, ...]
    body: tuple[Statement, ...]
    charges: tuple[ChargeSpec, ...]
    outputs: tuple[Output, ...]
    additions: tuple[str, ...]
    results: Mapping[str, Expr]
    """What a caller can read once the body has run: outputs and charged amounts."""
    params: frozenset[str]
    """This and the next four hold all that the rule uses, through its calls too."""
    tables: frozenset[str]
    functions: frozenset[str]
    rules: frozenset[str]
    measured: frozenset[str]
    """The assets whose `smallest_unit` it reads; `ANY_ASSET` stands for an asset input."""
    size: int
    depth: int

    def __repr__(self) -> str:
        return f"Rule({self.name!r})"
