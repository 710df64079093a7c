"""Text, YAML and JSON as people save them."""

import codecs
import contextlib
import json
import os
import re
import threading
from collections.abc import Hashable
from itertools import accumulate
from pathlib import Path
from typing import Any

import yaml

from onboard.errors import InputError

MEGABYTE = 1_000_000
MAX_BYTES = 2 * MEGABYTE
MAX_DEPTH = 64  # of lists, keys or elements within each other; real files stay under 15
_MAX_YAML_VALUES = 500_000
# Text pasted from a web page has them for spaces. One inside a name, between two letters, is meant.
_NO_BREAK_SPACES = re.compile(r"(?<!\w)[\u00a0\u2007\u202f]|[\u00a0\u2007\u202f](?!\w)")
_JSON_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def too_large(source: str, max_bytes: int) -> InputError:
    return InputError(f"{source}: larger than the limit of {max_bytes / MEGABYTE:g} MB")


def too_deep(source: str) -> InputError:
    return InputError(f"{source}: nested deeper than the limit of {MAX_DEPTH} levels")


def read_text(path: Path, max_bytes: int = MAX_BYTES) -> str:
    """The file's text with plain line ends, whichever Unicode encoding it was saved in."""
    return decode_text(read_bytes(path, max_bytes), str(path))


def read_bytes(path: Path, max_bytes: int = MAX_BYTES) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(max_bytes + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if len(data) > max_bytes:
        raise too_large(str(path), max_bytes)
    return data


def beside(file: Path, named: Path | tuple[Path, ...]) -> Path | tuple[Path, ...]:
    """A path that a file gives, or several, taken from that file's own folder."""
    if isinstance(named, Path):
        return file.parent / named.expanduser()
    return tuple(file.parent / path.expanduser() for path in named)


def write_whole(path: Path, data: bytes) -> None:
    """After a power cut the file is as it was before, or as it is meant to be."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{os.getpid()}.{threading.get_ident()}")
    try:
        with draft.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def decode_text(data: bytes, source: str) -> str:
    encoding = encoding_of(data)
    try:
        text = data.decode(encoding)
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(f"{source}, line {line}: not valid text; save the file as UTF-8") from None
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def encoding_of(data: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    if data[:2].count(0) == 1:
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    if declared := re.match(rb"\s*<\?xml[^>]*encoding=[\"']([\w-]+)", data, re.IGNORECASE):
        # An editor that saves as UTF-8 leaves a declaration of UTF-16 as it was.
        with contextlib.suppress(LookupError, UnicodeError):
            if b"<?xml".decode(declared[1].decode()) == "<?xml":
                return declared[1].decode()
    return "utf-8"


def plain_spaces(text: str) -> str:
    return text if text.isascii() else _NO_BREAK_SPACES.sub(" ", text)


class _TooDeep(Exception):
    pass


class _Loader(yaml.SafeLoader):
    """Refuses a key given twice, where PyYAML would silently keep the last, and deep nesting."""

    def fetch_more_tokens(self) -> Any:
        # Here, because the scanner runs ahead of the parser, and slows with every level that is open.
        if self.flow_level + len(self.indents) > MAX_DEPTH:
            raise _TooDeep
        return super().fetch_more_tokens()

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Hashable, Any]:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    raise yaml.MarkedYAMLError(
                        problem=f"'{key.value}' is given twice", problem_mark=key.start_mark
                    )
                seen.add(key.value)
        return super().construct_mapping(node, deep)


def parse_yaml(text: str, source: str) -> Any:
    try:
        data = yaml.load(plain_spaces(text), _Loader)
    except _TooDeep:
        raise too_deep(source) from None
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        problem = "a tab is used where YAML needs spaces" if "'\\t'" in str(error.problem) else error.problem
        raise InputError(f"{source}{line}: {problem}") from None
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        raise InputError(f"{source}: not valid YAML: {error}") from None
    _refuse_runaway_aliases(data, source)
    return data


def _refuse_runaway_aliases(data: Any, source: str) -> None:
    pending = [(data, 0)]
    for _ in range(_MAX_YAML_VALUES):
        if not pending:
            return
        value, depth = pending.pop()
        if depth > MAX_DEPTH:
            raise too_deep(source)
        if isinstance(value, dict | list):
            pending.extend(
                (each, depth + 1) for each in (value.values() if isinstance(value, dict) else value)
            )
        if len(pending) > _MAX_YAML_VALUES:
            break
    raise InputError(f"{source}: holds more than the limit of {_MAX_YAML_VALUES:,} values")


def parse_json(text: str, source: str) -> Any:
    brackets = re.finditer(r"[\[\]{}]", _JSON_STRING.sub("", text))
    if any(depth > MAX_DEPTH for depth in accumulate(1 if each[0] in "[{" else -1 for each in brackets)):
        raise too_deep(source)
    try:
        return json.loads(plain_spaces(text))
    except json.JSONDecodeError as error:
        raise InputError(f"{source}, line {error.lineno}, column {error.colno}: {error.msg}") from None
    except ValueError as error:
        raise InputError(f"{source}: not valid JSON: {error}") from None
