"""Where the bundled schedules and grammars are: inside an installed package, or at the top of a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_HOME = _PACKAGE if (_PACKAGE / "grammars").is_dir() else _PACKAGE.parents[1]

GRAMMARS = _HOME / "grammars"
SCHEDULES = _HOME / "schedules"
