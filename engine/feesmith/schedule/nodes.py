"""A YAML document as text with positions."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping

from attrs import frozen

from feesmith.language.source import Snippet, Span


@frozen(eq=False)
class Scalar:
    text: str
    span: Span

    @property
    def snippet(self) -> Snippet:
        return Snippet(self.text, self.span)


@frozen(eq=False, repr=False)
class Items:
    items: tuple[Node, ...]
    span: Span


@frozen(eq=False, repr=False)
class Entries:
    """A mapping. Its getters pass over a value of another shape, which the schema check has reported."""

    entries: Mapping[str, Node]
    keys: Mapping[str, Span]
    span: Span

    def scalar(self, key: str) -> Scalar | None:
        node = self.entries.get(key)
        return node if isinstance(node, Scalar) else None

    def text(self, key: str) -> str:
        node = self.scalar(key)
        return node.text.strip() if node else ""

    def mapping(self, key: str) -> Entries:
        node = self.entries.get(key)
        return node if isinstance(node, Entries) else Entries({}, {}, self.span)

    def sequence(self, key: str) -> tuple[Node, ...]:
        node = self.entries.get(key)
        return node.items if isinstance(node, Items) else ()

    def mappings(self) -> Iterator[tuple[str, Entries]]:
        return ((key, node) for key, node in self.entries.items() if isinstance(node, Entries))

    def scalars(self) -> Iterator[tuple[str, Scalar]]:
        return ((key, node) for key, node in self.entries.items() if isinstance(node, Scalar))


Node = Scalar | Items | Entries
Plain = str | list["Plain"] | dict[str, "Plain"]


def to_plain(node: Node, spellings: Mapping[Scalar, str] = {}) -> Plain:
    if isinstance(node, Scalar):
        return spellings.get(node, node.text)
    if isinstance(node, Items):
        return [to_plain(item, spellings) for item in node.items]
    return {key: to_plain(value, spellings) for key, value in node.entries.items()}


def merge(layers: Iterable[Entries]) -> Entries:
    """Later wins. Mappings merge by key; anything else replaces what was there."""
    first, *later = layers
    entries, keys, span = dict(first.entries), dict(first.keys), first.span
    for layer in later:
        for key, node in layer.entries.items():
            before = entries.get(key)
            mergeable = isinstance(before, Entries) and isinstance(node, Entries)
            entries[key] = merge([before, node]) if mergeable else node  # type: ignore[list-item]
        keys.update(layer.keys)
        span = layer.span
    return Entries(entries, keys, span)
