"""The format of paper.toml: what a paper says, and nothing computed."""

import re
import tomllib
from pathlib import Path
from typing import Annotated, Any, Literal, get_args

from pydantic import BaseModel, ConfigDict, Field, PrivateAttr, ValidationError

from cascadelib.audit.reading import read_text
from cascadelib.audit.suggestions import suggest
from cascadelib.errors import InputError

FORMAT = 1

Value = int | float | str
TableNumber = int | Annotated[str, Field(pattern=r"^[\w.-]+$")]


class _Section(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)


class Citation(_Section):
    title: str
    authors: list[str] = []
    journal: str | None = None
    year: int | None = None
    volume: str | None = None
    doi: str | None = None
    url: Annotated[str, Field(pattern=r"^https?://")] | None = None
    recovered: str | None = None

    def text(self) -> str:
        source = " ".join(part for part in (self.journal, self.volume) if part)
        parts = [", ".join(self.authors), f"“{self.title}”", source, self.year]
        return ", ".join(str(part) for part in parts if part) + "."


class StatedModel(_Section):
    strength: Value | None = None
    stress: Value
    lower: Value | None = None
    upper: Value | None = None
    k: Value | None = None
    factors: Value | None = None
    standby: bool = False
    columns: dict[str, str] = {}


class Recovered(_Section):
    name: str
    value: Value | list[Value]
    rows: list[int] | None = None
    evidence: str


class _Calculated(_Section):
    formulas: list[str] | None = None
    model: StatedModel | None = None


class PrintedTable(_Calculated):
    number: TableNumber
    caption: str = ""
    constants: dict[str, Value] = {}
    decimals: dict[str, int] | None = None
    recovered: list[Recovered] = []


class Statement(_Calculated):
    label: str
    says: str
    table: TableNumber | None = None


class Equation(Statement):
    formulas: Annotated[list[str], Field(min_length=1)]
    at: dict[str, Value | list[Value]]


class Claim(Statement):
    columns: Annotated[list[str], Field(min_length=1)]
    trend: Literal["rises", "falls", "constant", "rises then falls"]
    vary: Annotated[
        dict[str, Annotated[list[float], Field(min_length=2, max_length=2)]], Field(min_length=1)
    ]
    at: dict[str, Value] = {}
    ends_above: float | None = None


class Paper(_Calculated):
    """``formulas``, ``model`` and ``decimals`` apply to each table that has none of its own."""

    format: int
    citation: Citation
    formula_label: str = "The paper's formula"
    missing: list[str] = []
    decimals: dict[str, int] = {}
    tables: Annotated[list[PrintedTable], Field(min_length=1)]
    equations: list[Equation] = []
    claims: list[Claim] = []
    _id: str = PrivateAttr("")

    @property
    def id(self) -> str:
        return self._id

    def table(self, number: int | str | None) -> PrintedTable | None:
        return next((table for table in self.tables if str(table.number) == str(number)), None)


def load_paper(folder: Path) -> Paper:
    path = folder / "paper.toml"
    name = f"{folder.resolve().name}/paper.toml"
    if not path.is_file():
        raise InputError(f"{folder} has no paper.toml. Start one with: cascadelib new NAME")
    text = read_text(path)
    try:
        content = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        hint = " Text needs straight quotes." if re.search("= *[“”‘’]", text) else ""
        raise InputError(f"{name}: {error}.{hint}") from None
    if content.get("format", FORMAT) != FORMAT:
        raise InputError(
            f"{name}: format {content['format']!r} is not known; this version reads {FORMAT}."
        )
    try:
        paper = Paper.model_validate(content)
    except ValidationError as error:
        # A misspelt key is also reported as a missing one, and the spelling is the cause.
        first = min(error.errors(), key=lambda each: each["type"] != "extra_forbidden")
        raise InputError(_explain(name, text, first)) from None
    paper._id = folder.resolve().name
    numbers = [str(table.number) for table in paper.tables]
    if repeated := [number for number in numbers if numbers.count(number) > 1]:
        raise InputError(f"{name}: table {repeated[0]} is described twice.")
    for statement in (*paper.equations, *paper.claims):
        if statement.table is not None and not paper.table(statement.table):
            raise InputError(f"{name}, {statement.label}: there is no table {statement.table}.")
    return paper


def _explain(name: str, text: str, error: Any) -> str:
    section: Any = Paper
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
    return f"{', '.join([name, *path])}: {problem[0].lower()}{problem[1:]}."


def _section_in(annotation: Any) -> Any:
    if isinstance(annotation, type) and issubclass(annotation, _Section):
        return annotation
    return next(filter(None, map(_section_in, get_args(annotation))), None)
