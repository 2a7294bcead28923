"""Optional packages: name the command that installs a missing one."""

from importlib.util import find_spec

from feesmith.errors import MissingExtra


def require_extra(extra: str, *modules: str) -> None:
    """Raise `MissingExtra` unless all these top-level modules can be imported."""
    for module in modules:
        if find_spec(module) is None:
            raise MissingExtra(
                f"this needs the `{extra}` extra, as `{module}` is not installed: "
                f"pip install 'feesmith[{extra}]' (in a checkout: pip install '.[{extra}]')"
            )
