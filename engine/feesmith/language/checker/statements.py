"""Checks the statements of one rule."""

from __future__ import annotations

from attrs import define, evolve, field

from feesmith.language import syntax, tree, units
from feesmith.language.checker import expressions
from feesmith.language.checker.context import Binding, Context, Failed, Record, Unusable
from feesmith.language.diagnostics import did_you_mean, hint, quoted
from feesmith.language.rounding import Mode
from feesmith.language.units import Kind, Type

_MODES = {mode.value: mode for mode in Mode}


@define(eq=False, repr=False)
class Effects:
    """What a rule charges, outputs and adds, on any path."""

    charges: dict[tuple[str, str], dict[tree.Recipient, None]] = field(factory=dict)
    outputs: dict[str, Type] = field(factory=dict)
    additions: dict[str, None] = field(factory=dict)


@define(eq=False, repr=False)
class Block:
    context: Context
    effects: Effects
    inputs: dict[str, tree.Var]
    reported: dict[str, str] = field(factory=dict)
    """The names that are an output or a charge on some path to this point, and which of the two."""
    statements: list[tree.Statement] = field(factory=list)

    def check(self, statements: tuple[syntax.Statement, ...]) -> None:
        for statement in statements:
            self.context.tally.grow(1)
            try:
                self._statement(statement)
            except Failed:
                self.context.tally.failed = True
                if isinstance(statement, syntax.Definition | syntax.Charge):
                    self.context.names.setdefault(statement.name.text, Unusable())

    def _statement(self, node: syntax.Statement) -> None:
        match node:
            case syntax.Definition():
                self._definition(node)
            case syntax.Require():
                test = expressions.condition(self.context, node.condition)
                span = self.context.span(node.condition)
                self.statements.append(tree.Require(test, node.code.text, node.message, span))
            case syntax.Charge():
                self._charge(node)
            case syntax.Add():
                self._add(node)
            case syntax.Branch():
                self._branch(node)

    def _claim(self, name: syntax.Name, role: str) -> None:
        """A charge or an output may take the name of the value that it reports; a `let` may not."""
        context, declared = self.context, self.context.tally.declarations
        taken = self.reported.get(name.text)
        if taken is None and role == "let":
            bound = not isinstance(context.names.get(name.text, Unusable()), Unusable)
            kinds = (
                ("a parameter", declared.params),
                ("a meter", declared.meters),
                ("an input", self.inputs),
            )
            taken = next((kind for kind, names in kinds if name.text in names), "defined" if bound else None)
        others = {"a charge": self.effects.outputs, "an output": [each for each, _ in self.effects.charges]}
        if taken is None and name.text in others.get(role, ()):
            taken = "used for another result"
        if taken:
            message = f"{quoted(name.text)} is already {taken}"
            context.complain(
                "duplicate-name", message, context.span(name), "a name is set once: choose another"
            )
        elif "." in name.text or "[" in name.text:
            context.complain("bad-name", "a name cannot hold `.` or `[`", context.span(name))
        if role != "let":
            self.reported[name.text] = role

    def _definition(self, node: syntax.Definition) -> None:
        context, name = self.context, node.name.text
        self._claim(node.name, "an output" if node.is_output else "let")
        checked = expressions.check(context, node.value)
        if isinstance(checked, Record) and not node.is_output and node.scale is None:
            self.statements.extend(checked.prelude)
            context.names[name] = evolve(checked, prelude=())
            return
        value = expressions.as_value(context, checked, node.value)
        type = self._scaled(value.type, node.scale) if node.scale else value.type
        position = None
        if node.is_output:
            outputs = self.effects.outputs
            outputs[name] = expressions.common(
                context, "output both", outputs.get(name, type), type, node.name
            )
            position = list(outputs).index(name)
        slot = next(context.tally.slots)
        self.statements.append(tree.Let(slot, value, name, position, type))
        unit = context.unit_of(value) if type == units.ASSET else None
        context.names[name] = value if unit else tree.Var(type, context.span(node.name), slot)

    def _scaled(self, type: Type, name: syntax.Name) -> Type:
        scales = self.context.tally.declarations.scales
        if name.text not in scales:
            self.context.fail(
                "unknown-type", f"unknown scale {quoted(name.text)}", name, hint(name.text, scales)
            )
        if not type.numeric or type.unit:
            self.context.fail("type-mismatch", f"a scale is for a plain number, not {type.describe()}", name)
        return evolve(type, scale=scales[name.text], is_zero=False)

    def _charge(self, node: syntax.Charge) -> None:
        context = self.context
        self._claim(node.name, "a charge")
        errors = context.tally.report.errors
        recipients = self._recipients(node)
        mode = None
        if node.mode and (mode := _MODES.get(node.mode.text)) is None:
            message = f"unknown rounding {quoted(node.mode.text)}"
            context.complain(
                "unknown-rounding", message, context.span(node.mode), hint(node.mode.text, _MODES)
            )
        share_nodes = [share for share, _ in node.shares if not _is_rest(share)]
        amount, *shares = expressions.values(context, node.amount, *share_nodes)
        for share, share_node in zip(shares, share_nodes, strict=True):
            if not share.type.numeric or share.type.unit:
                message = f"a share is a rate such as `20%`, not {share.type.describe()}"
                context.complain("unit-mismatch", message, context.span(share_node))
        if amount.type.is_zero and (implied := self._asset_of_zero(node.name.text)):
            amount = evolve(amount, type=units.amount_of(implied))
        unit = amount.type.asset
        if unit is None:
            help = "multiply by an amount, or give the number its asset, as in `2 USDC`"
            message = f"a charge is an amount of one asset, not {amount.type.describe()}"
            context.fail("not-an-amount", message, node.amount, help if amount.type.numeric else None)
        if context.tally.report.errors > errors or len(recipients) < len(node.shares):
            raise Failed
        key, charges = (node.name.text, unit), self.effects.charges
        charges.setdefault(key, {}).update(dict.fromkeys(recipients))
        slot, span = next(context.tally.slots), context.span(node)
        position = list(charges).index(key)
        self.statements.append(tree.Charge(slot, position, amount, mode, tuple(shares), recipients, span))
        context.names[node.name.text] = tree.Var(amount.type, span, slot)

    def _asset_of_zero(self, charge: str) -> str | None:
        """The only asset that this charge has had, or else that the inputs name, or else that there is."""
        charged = {unit for name, unit in self.effects.charges if name == charge}
        named = {unit for var in self.inputs.values() for unit, _ in var.type.unit} - {units.TIME}
        candidates = charged or named or set(self.context.tally.declarations.assets)
        return candidates.pop() if len(candidates) == 1 else None

    def _recipients(self, node: syntax.Charge) -> tuple[tree.Recipient, ...]:
        context, pools = self.context, self.context.tally.declarations.pools
        accounts = {name: var.slot for name, var in self.inputs.items() if var.type.kind is Kind.ACCOUNT}
        found: dict[str, tree.Recipient] = {}
        for position, (share, target) in enumerate(node.shares, start=1):
            name, span = target.text, context.span(target)
            if _is_rest(share) != (position == len(node.shares)):
                message = "a split ends with `rest to ...`, so that its shares add up to the charge"
                context.complain("bad-split", message, context.span(share))
            if name in found:
                context.complain("bad-split", f"{quoted(name)} already has a share of this charge", span)
            elif name in accounts or name in pools:
                found[name] = tree.Recipient(name, accounts.get(name))
            elif context.names.get(name) != Unusable():
                help = did_you_mean(name, (*pools, *accounts)) or "list it under `pools`"
                context.complain(
                    "unknown-pool", f"{quoted(name)} is neither a pool nor an account input", span, help
                )
        return tuple(found.values())

    def _add(self, node: syntax.Add) -> None:
        context, declared, name = self.context, self.context.tally.declarations, node.meter.text
        if name not in declared.meters and name not in declared.broken:
            span = context.span(node.meter)
            context.complain(
                "unknown-name", f"unknown meter {quoted(name)}", span, hint(name, declared.meters)
            )
        amount = expressions.value(context, node.amount)
        if name not in declared.meters:
            raise Failed
        counted = declared.meters[name]
        if units.common(counted, amount.type) is None:
            help = f"divide by `1 {amount.type.asset}`" if amount.type.asset and not counted.unit else None
            message = f"`{name}` counts {counted.describe()}, but this is {amount.type.describe()}"
            context.fail("unit-mismatch", message, node.amount, help)
        self.effects.additions[name] = None
        whole = counted.kind is Kind.INTEGER
        self.statements.append(tree.Add(name, expressions.whole(context, amount) if whole else amount))

    def _branch(self, node: syntax.Branch) -> None:
        context = self.context
        try:
            test = expressions.condition(context, node.condition)
        except Failed:
            # The arms are still checked, under a stand-in for the condition.
            context.tally.failed = True
            test = tree.Const(units.BOOL, context.span(node.condition), True)
        context.tally.depth += 1
        then, otherwise = self._arm(node.then), self._arm(node.otherwise)
        context.tally.depth -= 1
        self.reported |= then.reported | otherwise.reported
        merges: list[tuple[int, tree.Expr, tree.Expr]] = []
        for name in then.context.names | otherwise.context.names:
            arms = [arm.context.names.get(name) for arm in (then, otherwise)]
            if arms[0] is not arms[1]:
                charged = [arm.reported.get(name) == "a charge" for arm in (then, otherwise)]
                if any(charged):
                    nothing = expressions.zero(context.span(node))
                    arms = [
                        binding if taken else nothing for binding, taken in zip(arms, charged, strict=True)
                    ]
                context.names[name] = self._merged(arms[0], arms[1], merges)
        self.statements.append(
            tree.Branch(test, tuple(then.statements), tuple(otherwise.statements), tuple(merges))
        )

    def _arm(self, statements: tuple[syntax.Statement, ...]) -> Block:
        context = evolve(self.context, names=dict(self.context.names))
        arm = Block(context, self.effects, self.inputs, dict(self.reported))
        arm.check(statements)
        return arm

    def _merged(
        self, then: Binding | None, otherwise: Binding | None, merges: list[tuple[int, tree.Expr, tree.Expr]]
    ) -> Binding:
        if Unusable() in (then, otherwise):
            return Unusable()
        if then is None or otherwise is None or isinstance(then, Unusable) or isinstance(otherwise, Unusable):
            return Unusable("only one arm of the `if` above sets it")
        merged = expressions.merge(self.context, then, otherwise, merges)
        return merged or Unusable("the arms of the `if` above give it different units")


def _is_rest(share: syntax.Expression) -> bool:
    return isinstance(share, syntax.Name) and share.text == "rest"
