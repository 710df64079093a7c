"""Validation of parsed files, with errors that name the key and suggest the nearest valid one."""

import difflib
from collections.abc import Iterator, Sequence
from typing import Any, Literal, TypeVar, get_args, get_origin

from pydantic import BaseModel, ConfigDict, ValidationError
from pydantic_core import ErrorDetails

from onboard.errors import InputError
from onboard.files.text import parse_yaml

Model = TypeVar("Model", bound=BaseModel)
_MAX_ERRORS_SHOWN = 10


class Settings(BaseModel):
    """Base of everything that people configure. The docstring under a field is its description."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True)


def validate(model: type[Model], data: Any, source: str) -> Model:
    try:
        return model.model_validate(fold_keys(model, data, source))
    except ValidationError as error:
        # A misspelt key explains the missing one, and a bad item the list that is too short without it.
        errors = sorted(error.errors(), key=lambda details: details["type"] != "extra_forbidden")
        errors = [details for details in errors if details["type"] != "too_short"] or errors
        problems = [f"{source}: {_describe(model, details)}" for details in errors]
        raise InputError("\n".join(problems[:_MAX_ERRORS_SHOWN])) from None


def parse_overrides(overrides: Sequence[str] | None) -> dict[str, Any]:
    values = {}
    for item in overrides or ():
        key, equals, text = item.partition("=")
        if not equals or not key.strip():
            raise InputError(f"--set {item}: expected dotted.key=value")
        try:
            value = parse_yaml(text, "--set")
        except InputError:
            value = text  # such as [::1]:8080
        values[key.strip()] = value
    return values


def fold_keys(model: type[BaseModel], data: Any, source: str) -> Any:
    """`data` with the model's keys and choices as the model spells them."""
    if isinstance(data, list):
        return [fold_keys(model, item, source) for item in data]
    if not isinstance(data, dict):
        return data
    folded = {}
    for key, value in data.items():
        lowered = str(key).strip().lower()
        name = lowered if lowered in model.model_fields else key
        if name in folded:
            raise InputError(f"{source}: '{name}' is given twice")
        inner = section(model, name)
        folded[name] = fold_keys(inner, value, source) if inner else _fold_choice(model, name, value)
    return folded


def _fold_choice(model: type[BaseModel], key: str, value: Any) -> Any:
    """So `profile: DEFAULT` and `version: "1"` are read."""
    field = model.model_fields.get(key)
    if field is None or not isinstance(value, str):
        return value
    kinds = [kind for kind in (field.annotation, *get_args(field.annotation)) if get_origin(kind) is Literal]
    choices = {str(choice).lower(): choice for kind in kinds for choice in get_args(kind)}
    return choices.get(value.strip().lower(), value)


def section(model: type[BaseModel], key: str) -> type[BaseModel] | None:
    """The model that `key` holds, looking through unions and lists."""
    field = model.model_fields.get(key)
    pending: list[Any] = [field.annotation] if field else []
    while pending:
        annotation = pending.pop(0)
        if not get_args(annotation) and isinstance(annotation, type) and issubclass(annotation, BaseModel):
            return annotation
        pending.extend(get_args(annotation))
    return None


def _dotted_keys(model: type[BaseModel], prefix: str = "") -> Iterator[str]:
    for name in model.model_fields:
        yield prefix + name
        if inner := section(model, name):
            yield from _dotted_keys(inner, f"{prefix}{name}.")


def _describe(model: type[BaseModel], details: ErrorDetails) -> str:
    place = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in details["loc"]).lstrip(
        "."
    )
    if details["type"] == "extra_forbidden":
        return f"{place}: unknown key; {_suggestion(model, details['loc'])}"
    if details["type"] == "missing":
        return f"{place}: missing"
    cause = details["msg"].removeprefix("Value error, ")
    if details["type"] == "model_type":
        cause = "expected keys with values"
    if (
        details["type"] != "value_error"
        and not isinstance(details["input"], dict)
        and not place.endswith("token")
    ):
        cause += f" (got {repr(details['input'])[:60]})"
    return f"{place}: {cause}" if place else cause


def _suggestion(model: type[BaseModel], location: Sequence[int | str]) -> str:
    *parents, key = [part for part in location if isinstance(part, str)]
    holder = model
    for parent in parents:
        holder = section(holder, parent) or holder
    if near := difflib.get_close_matches(key.lower(), holder.model_fields, n=1):
        return f"did you mean '{'.'.join([*parents, near[0]])}'?"
    if elsewhere := [name for name in _dotted_keys(model) if name.rpartition(".")[2] == key]:
        return f"did you mean '{elsewhere[0]}'?"
    return f"valid here: {', '.join(holder.model_fields)}"
