"""Tables: the shape of each, which binds every layer that sets it."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from itertools import chain

from attrs import define, evolve, field, frozen

from feesmith.language import units
from feesmith.language.constants import KEY_ASSET, SOLE_COLUMN, Table, TableRow, TableType
from feesmith.language.diagnostics import hint, quoted
from feesmith.language.literals import Value
from feesmith.language.source import Span
from feesmith.language.units import Type
from feesmith.schedule.nodes import Entries, Items, Node, Scalar
from feesmith.schedule.parameters import both_readings, fit
from feesmith.schedule.vocabulary import Vocabulary

MAX_MERGED_ROWS = 500_000
"""A mapping's rows count again for each market and period that edits it."""

_EDGE = "from"
_EDGE_KEYS = (_EDGE, "above")


@frozen(eq=False, repr=False)
class TablePart:
    """What one layer says of a table: all of a step table, or some rows or cells of a mapping."""

    rows: tuple[TableRow, ...]
    span: Span


@define(eq=False, repr=False)
class _Shape:
    stepped: bool
    types: dict[str, Type] = field(factory=dict)
    firsts: dict[str, Span] = field(factory=dict)
    """The value that settled each column's kind."""
    not_by_key: set[str] = field(factory=set)
    """The columns that hold something other than an amount of the asset that the row's key names."""
    keys: dict[str, None] = field(factory=dict)
    columns: tuple[str, ...] = ()


@define(eq=False, repr=False)
class Tables:
    vocabulary: Vocabulary
    shapes: dict[str, _Shape] = field(factory=dict)
    _built: dict[tuple[TablePart, ...], Table] = field(factory=dict)
    _merged_rows: int = 0

    def declare(self, name: str, node: Node, key: Span) -> TablePart | None:
        if name not in self.shapes and self.vocabulary.check_name(name, key):
            self.shapes[name] = _Shape(isinstance(node, Items))
        return self.set(name, node, key)

    def set(self, name: str, node: Node, key: Span) -> TablePart | None:
        report, shape = self.vocabulary.report, self.shapes.get(name)
        if shape is None:
            if name not in self.vocabulary.broken:
                report.error("unknown-table", f"unknown table {quoted(name)}", key, hint(name, self.shapes))
            return None
        errors = report.errors
        rows: list[TableRow] = []
        if shape.stepped != isinstance(node, Items):
            form = "a step table, which is a list of rows" if shape.stepped else "a mapping"
            report.error("kind-change", f"`{name}` is {form}, and a layer cannot change that", node.span)
        elif isinstance(node, Items):
            rows = self._steps(shape, node)
        elif isinstance(node, Entries):
            shape.keys.update(dict.fromkeys(node.entries))
            rows = [
                TableRow(self._cells(shape, row, word), node.keys[word], word)
                for word, row in node.entries.items()
            ]
        if report.errors > errors:
            self.vocabulary.broken.add(name)
        return TablePart(tuple(rows), key)

    def _steps(self, shape: _Shape, node: Items) -> list[TableRow]:
        report = self.vocabulary.report
        rows: list[TableRow] = []
        for item in node.items:
            assert isinstance(item, Entries)
            edges = [(key, found) for key in _EDGE_KEYS if (found := item.scalar(key))]
            if len(edges) != 1:
                report.error("bad-row", "a row of a step table has either `from` or `above`", item.span)
                continue
            key, edge_node = edges[0]
            edge, cells = self._cell(shape, _EDGE, edge_node, ""), self._cells(shape, item, "")
            if not isinstance(edge, Fraction):
                if edge is not None:
                    report.error(
                        "bad-row", f"{quoted(edge_node.text)} is not a number or amount", edge_node.span
                    )
                continue
            row = TableRow(cells, item.span, edge=edge, inclusive=key == _EDGE)
            if rows and (row.edge, not row.inclusive) <= (rows[-1].edge, not rows[-1].inclusive):
                message = f"{quoted(edge_node.text)} is not above the row before it"
                report.error(
                    "rows-out-of-order", message, edge_node.span, "a step table's rows rise strictly"
                )
            rows.append(row)
        return rows

    def _cells(self, shape: _Shape, row: Node, key: str) -> dict[str, Value]:
        nodes = dict(row.scalars()) if isinstance(row, Entries) else {SOLE_COLUMN: row}
        cells = {}
        for column, node in nodes.items():
            if isinstance(node, Scalar) and not (shape.stepped and column in _EDGE_KEYS):
                if isinstance(row, Entries) and not node.text and column[:1].isdigit():
                    message = "inside braces a comma ends a value: group digits with `_`, as in `5_000_000`"
                    self.vocabulary.report.error("bad-literal", message, node.span)
                elif (value := self._cell(shape, column, node, key)) is not None:
                    cells[column] = value
        return cells

    def _cell(self, shape: _Shape, column: str, node: Scalar, key: str) -> Value | None:
        type = shape.types.get(column)
        if type and (type.textual or (type == units.BOOL and node.text in ("0", "1"))):
            return self.vocabulary.value(node, type)
        if (literal := self.vocabulary.literal(node)) is None:
            return None
        if literal.type.asset != key and not literal.type.is_zero:
            shape.not_by_key.add(column)
        fitted = fit(literal, type) if type else literal.type
        if fitted is None and column not in shape.not_by_key:
            fitted = units.amount_of(KEY_ASSET)
        if fitted is None:
            assert type is not None
            held = "an amount of its key" if type.asset == KEY_ASSET else type.describe()
            first = shape.firsts[column]
            message = (
                f"this column holds {held} ({quoted(first.text)} at {first}), "
                f"but {quoted(node.text)} is {literal.type.describe()}"
            )
            self.vocabulary.report.error("kind-change", message, node.span, both_readings(literal, type))
            return None
        if type is None or type.is_zero:
            shape.firsts[column] = node.span
        shape.types[column] = fitted
        return literal.value

    def build(self, name: str, parts: Sequence[TablePart]) -> Table:
        """The table that these layers make. The first one built settles which columns it has."""
        shape = self.shapes[name]
        layers = tuple(parts[-1:] if shape.stepped else parts)
        if layers not in self._built:
            rows = layers[0].rows if len(layers) == 1 else self._merge(layers)
            shape.columns = shape.columns or (tuple(rows[0].cells) if rows else ())
            if name not in self.vocabulary.broken:
                self._check_columns(name, shape, rows, layers[-1].span)
            self._built[layers] = Table(self.type(name), rows, layers[-1].span)
        return self._built[layers]

    def _merge(self, parts: Sequence[TablePart]) -> tuple[TableRow, ...]:
        """Builds on the table that the parts before the last make, if that is at hand."""
        before = self._built.get(tuple(parts[:-1]))
        layers = [before.rows, parts[-1].rows] if before else [part.rows for part in parts]
        self._merged_rows += sum(map(len, layers))
        if self._merged_rows > MAX_MERGED_ROWS:
            message = (
                f"the mappings that markets and dates edit have more than {MAX_MERGED_ROWS:,} rows in all"
            )
            self.vocabulary.report.error("too-large", message, parts[-1].span, "fold past changes in")
            self.vocabulary.report.raise_errors()
        rows: dict[str, TableRow] = {}
        for row in chain.from_iterable(layers):
            rows[row.key] = (
                evolve(row, cells={**rows[row.key].cells, **row.cells}) if row.key in rows else row
            )
        return tuple(rows.values())

    def _check_columns(self, name: str, shape: _Shape, rows: tuple[TableRow, ...], span: Span) -> None:
        report, errors = self.vocabulary.report, self.vocabulary.report.errors
        if not rows or not shape.columns:
            report.error("bad-row", f"`{name}` needs at least one row, with a value in it", span)
        columns = set(shape.columns)
        for row in rows:
            if row.cells.keys() != columns:
                strange = [column for column in row.cells if column not in shape.columns]
                wanted = ", ".join(map(quoted, shape.columns)) if any(shape.columns) else "a single value"
                help = hint(strange[0], shape.columns) if any(strange) and any(shape.columns) else None
                report.error(
                    "bad-row", f"each row of `{name}` has {wanted}, as its first does", row.span, help
                )
        if report.errors > errors:
            self.vocabulary.broken.add(name)

    def type(self, name: str) -> TableType:
        shape = self.shapes[name]
        columns = tuple((column, shape.types[column]) for column in shape.columns)
        return TableType(shape.types.get(_EDGE) if shape.stepped else None, columns, tuple(shape.keys))
