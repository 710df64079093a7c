"""Where the shipped configurations, scenarios and systemd files are, in a wheel or in a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
SHIPPED = _PACKAGE / "_config" if (_PACKAGE / "_config").is_dir() else _PACKAGE.parent / "config"
SYSTEMD = _PACKAGE / "_systemd" if (_PACKAGE / "_systemd").is_dir() else _PACKAGE.parent / "systemd"
