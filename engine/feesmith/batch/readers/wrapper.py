"""Where the fills are in a JSON object that wraps them, such as an API's reply."""

from collections.abc import Sequence

from feesmith.batch.headings import count_wanted
from feesmith.batch.readers.chunk import Reading
from feesmith.language.diagnostics import quoted

MAX_DEPTH = 50

_Path = tuple[str, ...]


def fills_inside(value: object, reading: Reading, line: int | None) -> Sequence[object] | None:
    """The records that name most of the columns in use, or None if the value is itself a fill."""
    if not isinstance(value, dict):
        return None
    lists: dict[_Path, list[object]] = {}
    _collect(value, (), reading.wanted, lists)
    named = {path: _named(records, reading.wanted) for path, records in lists.items()}
    own = count_wanted((key for key, item in value.items() if not _is_nested(item)), reading.wanted)
    most = max(named.values(), default=0)
    if not lists or (own and own >= most):
        return None
    best = [path for path in lists if named[path] == most]
    if most and len(best) > 1:
        first, second = (quoted(".".join(path)) for path in best[:2])
        raise reading.error(
            f"{first} and {second} both look like fills; save the ones that you mean as a file of their own",
            line,
        )
    return max((lists[path] for path in best), key=len)


def _collect(item: object, path: _Path, wanted: frozenset[str], lists: dict[_Path, list[object]]) -> None:
    """A path has no positions in it, so the lists in each page of a reply join up."""
    if len(path) > MAX_DEPTH:
        return
    if isinstance(item, dict):
        members = list(item.values())
        if all(map(_is_nested, members)) and _named(members, wanted):
            lists.setdefault(path, []).extend(members)
        for key, member in item.items():
            if _is_nested(member):
                _collect(member, (*path, key), wanted, lists)
    elif isinstance(item, list) and (_named(item, wanted) or all(map(_is_nested, item))):
        lists.setdefault(path, []).extend(item)
        for member in filter(_holds_records, item):
            _collect(member, (*path, "*"), wanted, lists)


def _named(members: Sequence[object], wanted: frozenset[str]) -> int:
    """How many of the columns in use the first object has."""
    first = next((member for member in members if isinstance(member, dict) and member), None)
    return count_wanted(first, wanted) if first else 0


def _holds_records(item: object) -> bool:
    members = item.values() if isinstance(item, dict) else item if isinstance(item, list) else ()
    return any(member and _is_nested(member) for member in members)


def _is_nested(item: object) -> bool:
    return isinstance(item, (dict, list))
