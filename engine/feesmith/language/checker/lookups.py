"""Checks `table[key]` and `graduated(table.column, amount)`."""

from __future__ import annotations

import re

from feesmith.language import syntax, tree, units
from feesmith.language.checker import expressions
from feesmith.language.checker.context import Checked, Context, Failed, Record
from feesmith.language.constants import KEY_ASSET, SOLE_COLUMN, TableType
from feesmith.language.diagnostics import hint, quoted
from feesmith.language.units import Kind

_WHOLE_KEY = re.compile(r"0|-?[1-9][0-9]{0,50}")


def check_lookup(context: Context, node: syntax.Lookup) -> Checked:
    name, span = node.table.text, context.span(node)
    table = _table(context, node.table)
    if table.edge is None:
        key = _mapping_key(context, node, table)
    else:
        key = expressions.value(context, node.key)
        _check_edge(context, name, table.edge, key, node.key)
    columns = dict(table.columns)
    if any(type.asset == KEY_ASSET for type in columns.values()):
        unit = context.unit_of(key)
        if unit is None:
            message = f"each amount in `{name}` is in its key's asset, so the key must be an asset input"
            context.fail("unit-mismatch", message, node.key)
        columns = {column: units.substitute(type, {KEY_ASSET: unit}) for column, type in columns.items()}
    row = tree.Row(units.INTEGER, span, name, key)
    if SOLE_COLUMN in columns:
        return tree.Cell(columns[SOLE_COLUMN], span, name, SOLE_COLUMN, row)
    prelude: list[tree.Statement] = []
    held = context.hold(row, prelude)
    context.tally.grow(len(columns))
    cells = {column: tree.Cell(type, span, name, column, held) for column, type in columns.items()}
    return Record(f"a row of `{name}`", tuple(prelude), cells)


def check_graduated(context: Context, node: syntax.Call) -> tree.Expr:
    usage = "write `graduated(table.column, amount)`"
    match [argument for _, argument in node.arguments]:
        case [syntax.Member(record=syntax.Name() as name, field=field), amount_node]:
            table = _table(context, name)
            column = field.text
        case [syntax.Name() as name, amount_node] if len((table := _table(context, name)).columns) == 1:
            field, column = name, table.columns[0][0]
        case _:
            context.fail(
                "bad-arguments", "`graduated` takes a column of a step table and an amount", node, usage
            )
    columns = dict(table.columns)
    if table.edge is None:
        context.fail("type-mismatch", f"`{name.text}` is a mapping, not a step table", name)
    if column not in columns:
        context.fail(
            "unknown-field", f"`{name.text}` has no column {quoted(column)}", field, hint(column, columns)
        )
    if not columns[column].numeric:
        context.fail("type-mismatch", f"`{column}` holds {columns[column].describe()}, not a rate", field)
    amount = expressions.value(context, amount_node)
    _check_edge(context, name.text, table.edge, amount, amount_node)
    type = units.product(units.product(amount.type, units.NUMBER), columns[column])
    if type == units.RATE and amount.type.kind is not Kind.RATE:
        type = units.NUMBER
    return tree.Graduated(type, context.span(node), name.text, column, amount)


def _table(context: Context, name: syntax.Name) -> TableType:
    declared = context.tally.declarations
    if name.text in declared.broken:
        raise Failed
    if name.text not in declared.tables:
        context.fail(
            "unknown-name", f"unknown table {quoted(name.text)}", name, hint(name.text, declared.tables)
        )
    context.tally.tables.add(name.text)
    return declared.tables[name.text]


def _check_edge(context: Context, table: str, edge: units.Type, key: tree.Expr, node: syntax.Node) -> None:
    if units.common(edge, key.type) is None:
        message = f"the rows of `{table}` start at {edge.describe()}, but this is {key.type.describe()}"
        context.fail("unit-mismatch", message, node)


def _mapping_key(context: Context, node: syntax.Lookup, table: TableType) -> tree.Expr:
    name = node.table.text
    key = expressions.choice(context, node.key, table.keys)
    # A rule that has tested the key may have set aside the choices that the table lacks.
    tested = isinstance(key, tree.Var) and key.slot in context.tally.compared
    needed = () if tested else key.type.choices
    if key.type.kind is Kind.BOOL:
        needed = ("true", "false")
        words = (tree.Const(units.TEXT, key.span, word) for word in needed)
        key = tree.Conditional(units.TEXT, key.span, key, *words)
    elif key.type.numeric:
        if key.type.unit or not all(map(_WHOLE_KEY.fullmatch, table.keys)):
            message = f"the keys of `{name}` are words, but this is {key.type.describe()}"
            context.fail("type-mismatch", message, node.key, "for ranges, use a step table")
        key = expressions.whole(context, key)
    if missing := sorted(set(needed) - set(table.keys)):
        context.fail("missing-row", f"`{name}` has no row for {', '.join(map(quoted, missing))}", node)
    return key
