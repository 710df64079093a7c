"""Rewrites the tables of configuration.md from the settings models: `python docs/configuration.py`."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from onboard.config import Config

PAGE = Path(__file__).with_suffix(".md")
HEADING = "\n## Keys\n"
SCHEMA = Config.model_json_schema()
BOUNDS = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}

Schema = dict[str, Any]


def alternatives(schema: Schema) -> list[Schema]:
    return [
        SCHEMA["$defs"][each["$ref"].rpartition("/")[2]] if "$ref" in each else each
        for each in schema.get("anyOf", [schema])
    ]


def allowed(schema: Schema) -> str:
    if "enum" in schema or "const" in schema:
        return ", ".join(f"`{value}`" for value in schema.get("enum") or [schema["const"]])
    if "minimum" in schema and "maximum" in schema:
        return f"{schema['minimum']:.10g} to {schema['maximum']:.10g}"
    bounds = ", ".join(f"{sign} {schema[key]:.10g}" for key, sign in BOUNDS.items() if key in schema)
    names = {"array": "list", "object": "keys below", "string": "text", "boolean": "true, false"}
    return bounds or ("path" if schema.get("format") == "path" else names.get(schema["type"], schema["type"]))


def rows(key: str, schema: Schema, default: Any) -> Iterator[str]:
    section = next((each for each in alternatives(schema) if "properties" in each), None)
    if section is None or default is None:
        values = "; ".join(allowed(each) for each in alternatives(schema))
        meaning = " ".join(schema.get("description", "").split())
        yield f"| `{key}` | `{json.dumps(default)}` | {values} | {meaning} |"
    for name, inner in (section or {}).get("properties", {}).items():
        yield from rows(f"{key}.{name}", inner, default[name] if default else inner.get("default"))


def page() -> str:
    tables: dict[str, list[str]] = {}
    for key, default in Config().model_dump(mode="json").items():
        title = key if isinstance(default, dict) else "Top level"
        tables.setdefault(title, []).extend(rows(key, SCHEMA["properties"][key], default))
    header = "| Key | Default | Values | Meaning |\n|---|---|---|---|\n"
    body = "".join(f"\n### {title}\n\n{header}" + "\n".join(lines) + "\n" for title, lines in tables.items())
    return PAGE.read_text().partition(HEADING)[0] + HEADING + body


if __name__ == "__main__":
    PAGE.write_text(page())
