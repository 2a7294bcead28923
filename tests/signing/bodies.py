"""Edits to one place in a JSON body."""

import copy


def paths(value, prefix=()):
    yield prefix
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield from paths(value[key], (*prefix, key))


def edited(body, path, value):
    if not path:
        return value
    body = copy.copy(body)
    body[path[0]] = edited(body[path[0]], path[1:], value)
    return body
