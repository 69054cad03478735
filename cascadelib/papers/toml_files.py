"""Reads a TOML file into a pydantic model, with errors that name the line and the key."""

import re
import tomllib
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, ValidationError

from cascadelib.errors import InputError
from cascadelib.suggestions import suggest
from cascadelib.tables import read_text


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)


Whole = TypeVar("Whole", bound=Section)


def load_toml(path: Path, name: str, whole: type[Whole]) -> Whole:
    """The file's content. ``name`` is what messages call the file."""
    text = read_text(path)
    try:
        content = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        hint = " Text needs straight quotes." if re.search("= *[“”‘’]", text) else ""
        raise InputError(f"{name}: {error}.{hint}") from None
    try:
        return whole.model_validate(content)
    except ValidationError as error:
        # A misspelt key is also reported as a missing one, and the spelling is the cause.
        first = min(error.errors(), key=lambda each: each["type"] != "extra_forbidden")
        raise InputError(_explain(name, text, whole, first)) from None


def _explain(name: str, text: str, section: Any, error: Any) -> str:
    path, keys = [], []
    for step in error["loc"]:
        if isinstance(step, int):
            path.append(f"entry {step + 1}")
        elif section:
            path.append(step)
            keys = list(section.model_fields)
            section = _section_in(getattr(section.model_fields.get(step), "annotation", None))
    if error["type"] == "extra_forbidden":
        key = path.pop()
        found = re.search(rf"^[ \t\[]*(\w+\.)*{re.escape(key)}\b *[=\]]", text, re.MULTILINE)
        line = [f"line {text.count(chr(10), 0, found.end()) + 1}"] if found else []
        place = ", ".join([name, *line, *path])
        return f'{place}: "{key}" is not a known key.{suggest(key, keys, "keys here")}'
    problem = "this key is required" if error["type"] == "missing" else error["msg"]
    problem = problem.removeprefix("Value error, ")
    return f"{', '.join([name, *path])}: {problem[0].lower()}{problem[1:]}."


def _section_in(annotation: Any) -> Any:
    if isinstance(annotation, type) and issubclass(annotation, Section):
        return annotation
    return next(filter(None, map(_section_in, get_args(annotation))), None)
