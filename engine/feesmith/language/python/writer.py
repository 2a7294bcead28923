"""Lines of generated code.

Code is built only from integers, operators and names made here. Everything that came from a schedule, a name
or a piece of text, reaches the function as an object in its namespace, so none of it can become code.
"""

from __future__ import annotations

import linecache
import re
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from itertools import count
from types import CodeType, FunctionType
from typing import NamedTuple

from attrs import define, field

_SIMPLE = re.compile(r"-?\w+")
_VARIABLE = re.compile(r"\bv\d+")
_LONGEST_EXPRESSION = 120
_FILE_NUMBERS = count(1)


class Line(NamedTuple):
    code: str
    target: str = ""
    """The variable that the line sets, if that is all that it does: the line goes if nothing reads it."""


class Fork(NamedTuple):
    condition: str
    then: list[Line | Fork]
    otherwise: list[Line | Fork]


Block = list[Line | Fork]


def literal(number: int) -> str:
    # Python refuses decimal literals of several thousand digits.
    return str(number) if number.bit_length() < 4000 else hex(number)


@define(eq=False, repr=False)
class Writer:
    block: Block = field(factory=list)
    namespace: dict[str, object] = field(factory=dict)
    _numbers: count[int] = field(factory=count)

    def variable(self) -> str:
        return f"v{next(self._numbers)}"

    def constant(self, value: object) -> str:
        name = f"k{len(self.namespace)}"
        self.namespace[name] = value
        return name

    def assign(self, target: str, code: str) -> None:
        self.block.append(Line(f"{target} = {code}", target))

    def name(self, code: str) -> str:
        """Code that can be repeated at no cost."""
        if _SIMPLE.fullmatch(code):
            return code
        target = self.variable()
        self.assign(target, code)
        return target

    def group(self, code: str) -> str:
        """Code that can be an operand. A long expression is named, which bounds the nesting of brackets."""
        return self.name(code) if len(code) > _LONGEST_EXPRESSION else f"({code})"

    def run(self, code: str) -> str:
        """Names the result of code that must run even if the result is not used."""
        target = self.variable()
        self.block.append(Line(f"{target} = {code}"))
        return target

    def refuse(self, condition: str, error: Callable[[], Exception]) -> None:
        if condition != "False":
            self.block.append(Line(f"if {condition}: raise {self.constant(error)}()"))

    @contextmanager
    def into(self, block: Block) -> Iterator[None]:
        outer, self.block = self.block, block
        yield
        self.block = outer

    def source(
        self, arguments: list[str], results: list[str], misuse: Callable[[], Exception] | None = None
    ) -> str:
        """`misuse` is raised in place of what Python raises for an argument of the wrong type."""
        closing = f"return ({''.join(f'{result}, ' for result in results)})"
        body = [*_live(self.block, set(_VARIABLE.findall(closing))), Line(closing)]
        lines = list(_render(body, 2 if misuse else 1))
        if misuse:
            faults = self.constant((TypeError, ArithmeticError, ValueError, MemoryError))
            lines = ["    try:", *lines, f"    except {faults}: raise {self.constant(misuse)}() from None"]
        return "\n".join([f"def rule({', '.join(arguments)}):", *lines, ""])


def make_function(source: str, namespace: dict[str, object], name: str) -> FunctionType:
    """The one function that the source defines. It can reach nothing but the namespace."""
    return FunctionType(_compile(source), {**namespace, "__builtins__": {}}, name)


@lru_cache(maxsize=512)
def _compile(source: str) -> CodeType:
    filename = f"<feesmith generated {next(_FILE_NUMBERS)}>"
    code = next(each for each in compile(source, filename, "exec").co_consts if isinstance(each, CodeType))
    # With this, tracebacks, debuggers and `inspect.getsource` show the generated lines.
    linecache.cache[filename] = (len(source), None, source.splitlines(keepends=True), filename)
    weakref.finalize(code, linecache.cache.pop, filename, None)
    return code


def _live(block: Block, read: set[str]) -> Block:
    kept: Block = []
    for line in reversed(block):
        if isinstance(line, Fork):
            fork = Fork(line.condition, _live(line.then, read), _live(line.otherwise, read))
            if fork.then or fork.otherwise:
                kept.append(fork)
                read.update(_VARIABLE.findall(line.condition))
        elif not line.target or line.target in read:
            kept.append(line)
            read.update(_VARIABLE.findall(line.code))
    return kept[::-1]


def _render(block: Block, depth: int) -> Iterator[str]:
    indent = "    " * depth
    for line in block or [Line("pass")]:
        if isinstance(line, Line):
            yield indent + line.code
            continue
        yield f"{indent}if {line.condition}:"
        yield from _render(line.then, depth + 1)
        if line.otherwise:
            yield f"{indent}else:"
            yield from _render(line.otherwise, depth + 1)
