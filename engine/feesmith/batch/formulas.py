"""The expressions of --map, --where and --charged, evaluated exactly over a chunk's columns.

A column has no type of its own: it is a number, a truth value, text or a time by how it is used.
"""

import operator
from collections.abc import Callable, Collection
from fractions import Fraction
from functools import reduce
from typing import Literal, TypeVar

import polars as pl
from attrs import frozen

from feesmith.batch import exact
from feesmith.batch.cells import spelling
from feesmith.batch.cells.reader import Cells, Parsed
from feesmith.batch.headings import find_column, fold
from feesmith.errors import InputError
from feesmith.language import syntax
from feesmith.language.decimals import parse_number
from feesmith.language.diagnostics import did_you_mean, hint, printable, quoted
from feesmith.language.evaluator import RELATIONS
from feesmith.language.literals import UNIT_WORDS
from feesmith.language.parser import parse_expression
from feesmith.language.rounding import Mode, round_to
from feesmith.language.syntax import Expression

Values = TypeVar("Values", pl.Series, exact.Numbers)
Relation = Callable[..., pl.Series]

_ARITHMETIC = {"+": exact.add, "-": exact.subtract, "*": exact.multiply, "/": exact.divide}
_ROUNDINGS = {"floor": Mode.FLOOR, "ceil": Mode.CEIL, "trunc": Mode.DOWN}
_FUNCTIONS = ("abs", "min", "max", "clamp", *_ROUNDINGS)


@frozen
class Formula:
    """An expression as typed. `origin` is how messages name it, such as `--map notional`."""

    origin: str
    text: str

    def names(self) -> set[str]:
        """The folded names of the columns that it may use."""
        try:
            nodes = [node for node, _ in syntax.walk(parse_expression(self.text))]
        except InputError:
            nodes = []
        return {fold(name) for name in (self.text, *map(_dotted, nodes)) if name}


class Evaluation:
    """One formula on one chunk. Rows that it cannot evaluate go into `faults`; the first cause stays."""

    def __init__(self, formula: Formula, cells: Cells, faults: dict[int, str], words: Collection[str] = ()):
        """`words` may be written without quotes where no column has that name."""
        self._formula, self._cells, self._faults, self._words = formula, cells, faults, words
        self._columns, self._height = cells.chunk.cells.columns, cells.chunk.cells.height
        text = formula.text.strip()
        if formula.text in self._columns or text in words:
            self._root: Expression = syntax.Name(0, 0, formula.text)
            return
        spaced = " ".join(text.casefold().split())
        try:
            heading = next((column for column in self._columns if column.casefold() == spaced), None)
            self._root = syntax.Name(0, 0, heading) if heading else parse_expression(text)
        except InputError as error:
            raise InputError(
                f"{formula.origin}: {error} (a column name with spaces goes in backticks)"
            ) from None

    @property
    def column(self) -> str | None:
        """The column, if the formula is nothing else."""
        return self._column(self._root)

    def numbers(self, active: pl.Series) -> exact.Numbers:
        return self._number(self._root, active)

    def truths(self, active: pl.Series) -> pl.Series:
        return self._truth(self._root, active)

    def texts(self, active: pl.Series) -> pl.Series:
        return self._text(self._root, active)

    def times(self, active: pl.Series) -> pl.Series:
        return self._time(self._root, active)

    def units(self) -> list[pl.Series]:
        """The units written beside the numbers that reach the result unmultiplied."""
        found: list[pl.Series] = []
        pending: list[syntax.Node] = [self._root]
        while pending:
            match node := pending.pop():
                case syntax.Number(unit=syntax.Name(text=word)):
                    unit = spelling.read_number(f"1 {word}", ".")[1]
                    found.append(pl.repeat(unit, self._height, dtype=pl.String, eager=True))
                case syntax.Unary() | syntax.Binary(operator="+" | "-") | syntax.Call():
                    pending += syntax.children(node)
                case _ if column := self._column(node):
                    written = self._cells.numbers(column).units
                    found += [] if written is None else [written]
        return found

    def _number(self, node: Expression, active: pl.Series) -> exact.Numbers:
        match node:
            case syntax.Name() | syntax.Member():
                column = self._needed(node)
                parsed = self._cells.numbers(column)
                self._check_units(column, parsed.units, active)
                return self._present(column, parsed, active)
            case syntax.Number():
                word = node.unit.text if node.unit else ""
                if word and word.lower() not in UNIT_WORDS and not self._is_unit(word):
                    raise self._error(f"{quoted(word)} is not a unit")
                size = UNIT_WORDS[word.lower()][0] if word.lower() in UNIT_WORDS else 1
                return exact.constant(parse_number(node.digits) * size, self._height)
            case syntax.Unary(operator="-"):
                return exact.negate(self._number(node.operand, active))
            case syntax.Unary(operator="+"):
                return self._number(node.operand, active)
            case syntax.Binary() if node.operator in _ARITHMETIC:
                left, right = self._number(node.left, active), self._number(node.right, active)
                if node.operator == "/":
                    zero = exact.compare(operator.eq, right, exact.constant(Fraction(0), self._height))
                    self._fail(zero & active, "divides by zero")
                return _ARITHMETIC[node.operator](left, right)
            case syntax.Conditional():
                holds = self._truth(node.condition, active).fill_null(False)
                then = self._number(node.then, active & holds)
                return exact.choose(holds, then, self._number(node.otherwise, active & ~holds))
            case syntax.Call():
                return self._call(node, active)
        raise self._mismatch(node, "a number")

    def _call(self, node: syntax.Call, active: pl.Series) -> exact.Numbers:
        def extreme(relation: Relation) -> Callable[[exact.Numbers, exact.Numbers], exact.Numbers]:
            return lambda left, right: exact.choose(exact.compare(relation, left, right), left, right)

        name = node.callee.text
        if name not in _FUNCTIONS:
            raise self._error(f"unknown function {quoted(name)}; {hint(name, _FUNCTIONS)}")
        match name, [self._number(argument, active) for _, argument in node.arguments]:
            case "abs", [value]:
                return exact.absolute(value)
            case "min" | "max", [_, _, *_] as values:
                return reduce(extreme(operator.lt if name == "min" else operator.gt), values)
            case "clamp", [value, low, high]:
                return extreme(operator.lt)(extreme(operator.gt)(value, low), high)
            case "floor" | "ceil" | "trunc", [value, *steps] if len(steps) <= 1:
                step = steps[0] if steps else exact.constant(Fraction(1), self._height)
                flat = exact.compare(operator.le, step, exact.constant(Fraction(0), self._height))
                self._fail(flat & active, "rounds to a step that is not above zero")
                mode = _ROUNDINGS[name]
                return exact.each(lambda x, size: round_to(x, size, mode) if size > 0 else None, value, step)
        raise self._error(f"`{name}` does not take {len(node.arguments)} arguments")

    def _truth(self, node: Expression, active: pl.Series) -> pl.Series:
        match node:
            case syntax.Name() | syntax.Member():
                column = self._needed(node)
                return self._present(column, self._cells.truths(column), active)
            case syntax.Plain(value=bool(truth)):
                return pl.repeat(truth, self._height, eager=True)
            case syntax.Number(digits="0" | "1", unit=None):
                return pl.repeat(node.digits == "1", self._height, eager=True)
            case syntax.Unary(operator="not"):
                return ~self._truth(node.operand, active)
            case syntax.Binary(operator="and"):
                left = self._truth(node.left, active)
                return left & self._truth(node.right, active & left.fill_null(False))
            case syntax.Binary(operator="or"):
                left = self._truth(node.left, active)
                return left | self._truth(node.right, active & ~left.fill_null(True))
            case syntax.Binary() if node.operator in RELATIONS:
                return self._compare(node, active)
            case syntax.Conditional():
                return self._either(node, active, self._truth)
        raise self._mismatch(node, "true or false")

    def _compare(self, node: syntax.Binary, active: pl.Series) -> pl.Series:
        relation: Relation = RELATIONS[node.operator]
        ordered = node.operator not in ("==", "!=")
        sides = (node.left, node.right)
        kinds = set(map(self._kind, sides))
        if "truth" in kinds and not ordered:
            values = [self._truth(side, active) for side in sides]
        elif "text" in kinds and ordered:
            values = [self._time(side, active) for side in sides]
        elif "number" in kinds or ordered:
            return exact.compare(relation, *(self._number(side, active) for side in sides))
        else:
            # Beside a column, a word that names no other column is itself: `side == buy`.
            bare = any(map(self._column, sides))
            values = [_caseless(self._text(side, active, bare=bare)) for side in sides]
            if kinds == {"column"} and all(value.str.contains(r"^(-?[0-9.]+)?$").all() for value in values):
                numbers = [self._cells.numbers(self._needed(side)).values for side in sides]
                return exact.compare(relation, *numbers).fill_null(relation(*values))
        return relation(*values)

    def _text(self, node: Expression, active: pl.Series, *, bare: bool = False) -> pl.Series:
        match node:
            case syntax.Name(text=word) if (bare or word in self._words) and not self._column(node):
                return pl.repeat(word, self._height, eager=True)
            case syntax.Name() | syntax.Member():
                return self._cells.text(self._needed(node)).fill_null("")
            case syntax.Plain(value=str(word)):
                return pl.repeat(word, self._height, eager=True)
            case syntax.Binary(operator="+"):
                return self._text(node.left, active) + self._text(node.right, active)
            case syntax.Conditional():
                return self._either(node, active, self._text)
        if self._kind(node) == "number":
            return exact.to_text(exact.to_column(self._number(node, active))).fill_null("")
        raise self._mismatch(node, "text")

    def _time(self, node: Expression, active: pl.Series) -> pl.Series:
        if self._column(node):
            return self._present(self._needed(node), self._cells.times(self._needed(node)), active)
        if (
            isinstance(node, syntax.Binary)
            and node.operator == "+"
            and all(map(self._column, (node.left, node.right)))
        ):
            text = self._text(node.left, active) + " " + self._text(node.right, active)
        elif self._kind(node) == "number":
            text = exact.to_text(exact.to_column(self._number(node, active)))
        else:
            text = self._text(node, active)
        name = self._formula.text.strip()[node.start : node.end].replace("`", "")
        parsed = self._cells.times(name, text.str.strip_chars())
        if isinstance(node, syntax.Plain) and parsed.faults:
            raise self._error(f"{quoted(str(node.value))} is not a time; write one like 2025-04-03T14:30:00Z")
        return self._present(name, parsed, active)

    def _either(
        self, node: syntax.Conditional, active: pl.Series, read: Callable[[Expression, pl.Series], pl.Series]
    ) -> pl.Series:
        holds = self._truth(node.condition, active).fill_null(False)
        return read(node.then, active & holds).zip_with(holds, read(node.otherwise, active & ~holds))

    def _kind(self, node: Expression) -> Literal["number", "truth", "text", "column", "word"]:
        match node:
            case syntax.Name() | syntax.Member():
                return "column" if self._column(node) else "word"
            case syntax.Plain():
                return "truth" if isinstance(node.value, bool) else "text"
            case syntax.Unary(operator="not"):
                return "truth"
            case syntax.Binary() if node.operator not in _ARITHMETIC:
                return "truth"
            case syntax.Binary(operator="+") if "text" in (self._kind(node.left), self._kind(node.right)):
                return "text"
            case syntax.Conditional():
                kind = self._kind(node.then)
                return self._kind(node.otherwise) if kind == "column" else kind
        return "number"

    def _column(self, node: syntax.Node) -> str | None:
        name = _dotted(node)
        return find_column(self._columns, name) if name else None

    def _needed(self, node: Expression) -> str:
        if column := self._column(node):
            return column
        name = _dotted(node) or self._formula.text
        raise self._error(f"there is no column {quoted(name)}; {column_advice(name, self._cells)}")

    def _present(self, name: str, parsed: Parsed[Values], active: pl.Series) -> Values:
        for row in (exact.missing(parsed.values) & active).arg_true().to_list():
            self._faults.setdefault(row, parsed.faults.get(row) or f"`{printable(name)}` is empty")
        return parsed.values

    def _is_unit(self, word: str) -> bool:
        return spelling.is_unit(word) or any(word.casefold() == known.casefold() for known in self._words)

    def _check_units(self, column: str, units: pl.Series | None, active: pl.Series) -> None:
        if units is not None and (
            odd := [word for word in units.drop_nulls().unique() if not self._is_unit(word)]
        ):
            text = self._cells.text(column)
            for row in (units.is_in(odd) & active).arg_true().to_list():
                self._faults.setdefault(
                    row, f"{quoted(text[row] or '')} in `{printable(column)}` is not a number"
                )

    def _fail(self, rows: pl.Series, cause: str) -> None:
        for row in rows.arg_true().to_list():
            self._faults.setdefault(row, f"{self._formula.origin} {cause}")

    def _mismatch(self, node: Expression, wanted: str) -> InputError:
        return self._error(
            f"expected {wanted}, not {quoted(self._formula.text.strip()[node.start : node.end])}"
        )

    def _error(self, message: str) -> InputError:
        return InputError(f"{self._formula.origin}: {message}")


def column_advice(name: str, cells: Cells) -> str:
    columns = cells.chunk.cells.columns
    listed = printable(", ".join(columns[:30]))[:1000] + (", ..." if len(columns) > 30 else "")
    if not cells.chunk.has_header:
        return f"{cells.file_name} has no header, so name its columns with --columns, or use {listed}"
    guess = did_you_mean(name, columns)
    return f"{cells.file_name} has {listed}" + (f"; {guess}" if guess else "")


def _dotted(node: syntax.Node) -> str | None:
    if isinstance(node, syntax.Member):
        record = _dotted(node.record)
        return record and f"{record}.{node.field.text}"
    return node.text if isinstance(node, syntax.Name) else None


def _caseless(text: pl.Series) -> pl.Series:
    if text.str.contains(r"[^\x00-\x7f]").any():
        text = text.str.normalize("NFKC")
    return text.str.to_lowercase()
