"""The page's files, and the plan view as one script for pages that can load no others."""

import re
from pathlib import Path

STATIC = Path(__file__).parent / "static"
_IMPORT = re.compile(r'^import \{[^}]*\} from "(.+)";\n', re.MULTILINE)
_EXPORT = re.compile(r"^export (\{[^}]*\};\n)?", re.MULTILINE)


def plan_view_script() -> str:
    """What follows it in the same module can use the names that planview.js exports."""
    sources: dict[Path, str] = {}

    def add(module: Path) -> None:
        if module not in sources:
            text = module.read_text("utf-8")
            for name in _IMPORT.findall(text):
                add(module.parent / name)
            sources[module] = _EXPORT.sub("", _IMPORT.sub("", text))

    add(STATIC / "planview.js")
    return "\n".join(sources.values())
