"""The Python half of the page that audits in a browser. It runs there, under Pyodide.

The page sends its controls as they stand and the document's bytes. They become the options of an
ordinary audit. `browser/messages.d.ts` has the shape of a request and of an answer.
"""

import json
import re
import shlex
import tempfile
from collections.abc import Iterator
from contextlib import chdir
from dataclasses import fields
from pathlib import Path
from typing import Any

from cascadelib.audit.document import audit_document
from cascadelib.audit.options import READING_OPTIONS, Options
from cascadelib.audit.request import parse_options
from cascadelib.audit.results import tables_of
from cascadelib.audit.single_table import audit_table
from cascadelib.audit.table_export import export_lines
from cascadelib.errors import InputError
from cascadelib.formulas.printing import mathml
from cascadelib.limits import MAX_FILE_BYTES
from cascadelib.progress import Listener, reported_to
from cascadelib.show.reading import OCR_WARNING
from cascadelib.show.reports import html_document, html_fragment, report
from cascadelib.tables import Listed, as_csv, read_tables
from cascadelib.wording import printable

__all__ = ["MAX_FILE_BYTES", "answer"]

# Each cell becomes a text box, and a browser is slow with many thousands.
_MOST_CELLS_EDITED = 2_000
# A formula is one line, or one displayed equation of LaTeX.
_FORMULA = re.compile(r"(?s:\\begin\{(.*?)\}.*?\\end\{\1\}|\$\$.*?\$\$|\\\[.*?\\\])|\S.*")
# A comma parts two constants only if a name and "=" follow, so that a function's commas stay.
_BETWEEN_CONSTANTS = re.compile(r";|,(?=[^,()]*=)")
_FLAGS = {option.name: option.metadata["flag"] for option in fields(Options)}
# How a message shows that it is about a control. The first that fits counts.
_SIGNS_OF_CONTROLS = {
    "formulas": r"^formula \d",
    "constants": r"^constant |--set",
    "rounded": r"--rounded|be rounded",
    "encoding": r"--encoding|no encoding",
    "decimal_mark": r"--decimal\b",
    "editor": r"\brow \d+, column |^[^.]*--header",
    "across": r"--across",
    "down": r"--down",
    "table_number": r"several tables",
}
_OF_THE_ORIGINAL_FILE = {"table_number", "encoding"}
_NEEDS_SCIPY = "SciPy does not run in this page. The command below does the same on your computer."

Json = dict[str, Any]


class ControlError(InputError):
    """Bad input, and the name of the control that holds it."""

    def __init__(self, control: str, message: object) -> None:
        super().__init__(str(message))
        self.control = control


def answer(request_json: str, content: bytes, on_progress: Listener | None = None) -> str:
    request = json.loads(request_json)
    try:
        options = _options(request["controls"])
        if request["action"] == "typeset":
            return json.dumps({"mathml": _typeset(options, request["columns"])})
        if not request["fileName"]:
            raise ControlError("document", "Choose a file, paste a table or try the example.")
        # In the file's own folder, so that the report's commands name no other.
        with tempfile.TemporaryDirectory() as folder, chdir(folder), reported_to(on_progress):
            path = Path(printable(request["fileName"]).replace("/", "_"))
            path.write_bytes(content)
            if request["action"] == "list":
                return json.dumps({"tables": list(map(_for_editing, _tables(path, options)))})
            return json.dumps(_audit(path, options, request["corrections"]))
    except ControlError as error:
        return json.dumps({"error": {"control": error.control, "message": str(error)}})


def _options(controls: dict[str, str]) -> Json:
    """The keywords of `audit_table`, for the controls that are filled in."""
    options: Json = {}
    for name, text in controls.items():
        if not (text := text.strip()):
            continue
        if name == "formulas":
            options[name] = [" ".join(found[0].split()) for found in _FORMULA.finditer(text)]
        elif name in ("across", "rounded"):
            options[name] = [part.strip() for part in text.split(",") if part.strip()]
        elif name == "constants":
            options[name] = _constants(text)
        else:
            options[name] = text
    return options


def _constants(text: str) -> dict[str, str]:
    constants = {}
    for pair in filter(str.strip, _BETWEEN_CONSTANTS.split(text)):
        name, _, value = (part.strip() for part in pair.partition("="))
        if not name or not value or name in constants:
            message = f'"{pair.strip()}": give each constant once, as NAME = VALUE.'
            raise ControlError("constants", message)
        constants[name] = value
    return constants


def _typeset(options: Json, columns: list[str]) -> str:
    try:
        return "".join(map(mathml, parse_options(Options(**options)).knowing(columns).formulas))
    except (InputError, ModuleNotFoundError):
        return ""  # It may be half typed. The audit will say what is wrong.


def _tables(path: Path, options: Json) -> list[Listed]:
    encoding, decimal = options.get("encoding"), options.get("decimal_mark")
    try:
        return list(read_tables(path, encoding=encoding, decimal=decimal))
    except InputError as error:
        raise ControlError(_control_named_in(error, options) or "document", error) from None


def _for_editing(listed: Listed) -> Json:
    most_lines = _MOST_CELLS_EDITED // max(map(len, listed.lines), default=1)
    remark = listed.refusal
    if len(listed.lines) > most_lines:
        remark += f" Only the first {most_lines - 1:,} rows are shown here; all are audited."
    return {
        "number": listed.number,
        "title": f"{listed.number}. " + ": ".join(filter(None, [listed.place, listed.caption])),
        "lines": listed.lines[:most_lines],
        "remark": remark.strip(),
        "download": _download(
            "Download the table as read", f"table-{listed.number}.csv", as_csv(export_lines(listed))
        ),
    }


def _audit(path: Path, options: Json, corrections: list[Json]) -> Json:
    """The answer to the button: the report, or an error, and the command that does the same."""
    if "formulas" not in options:
        options = {name: options[name] for name in options if name in READING_OPTIONS}
    downloads, notice = [], ""
    if corrections:
        listed = _tables(path, options)[int(options.get("table_number", 1)) - 1]
        as_read = export_lines(listed)
        lines = [list(line) for line in as_read]
        for each in corrections:
            lines[each["row"]][each["column"]] = each["text"]
        # New names alone are an option, with which a PDF keeps its picture.
        if listed.table and lines[1:] == as_read[1:] and (header := _as_option(lines[0])):
            options["header"] = header
        else:
            path, text = Path(f"{path.stem}-corrected.csv"), as_csv(lines)
            path.write_text(text, encoding="utf-8", newline="")
            options = {name: options[name] for name in options.keys() - _OF_THE_ORIGINAL_FILE}
            downloads.append(_download("Download the corrected table", path.name, text))
            notice = OCR_WARNING if listed.table and listed.table.from_ocr else ""

    command = " ".join(map(shlex.quote, _command(path.name, options)))
    try:
        audit = (audit_table if "formulas" in options else audit_document)(path, **options)
    except ModuleNotFoundError as error:
        if error.name != "scipy":
            raise
        needs_scipy = {"control": "formulas", "message": f"{error} {_NEEDS_SCIPY}"}
        return {"error": needs_scipy, "command": command, "downloads": downloads}
    except InputError as error:
        is_readable = any(listed.table for listed in _tables(path, options))
        default = "formulas" if "formulas" in options and is_readable else "document"
        raise ControlError(_control_named_in(error, options) or default, error) from None

    formulas = [formula for part in tables_of(audit) for formula in part.calculation.formulas]
    return {
        "html": html_fragment(audit, notice),
        "mathml": "".join(map(mathml, formulas)),
        "command": command,
        "downloads": [
            _download(
                "Download the report", f"{path.stem}-audit.html", html_document([audit], notice)
            ),
            _download("Download the CSV", f"{path.stem}-audit.csv", report(audit, "csv")),
            *downloads,
        ],
    }


def _as_option(names: list[str]) -> str | None:
    """The value of --header for these names, unless one of them cannot be written in it."""
    header = ",".join(f'"{name}"' if "," in name else name for name in names)
    return header if Options(header=header).header_names() == names else None


def _command(file_name: str, options: Json) -> Iterator[str]:
    yield from ("cascadelib", "audit", f"./{file_name}" if file_name.startswith("-") else file_name)
    for name in filter(options.__contains__, _FLAGS):
        value = options[name]
        if isinstance(value, dict):
            value = [f"{constant}={text}" for constant, text in value.items()]
        for text in value if isinstance(value, list) else [value]:
            yield from (_FLAGS[name], printable(text))


def _control_named_in(error: InputError, options: Json) -> str | None:
    """The control at fault, if the library's message points at one.

    An option that the reader has not used is only advice, unless it is the choice of a table.
    """
    for control, pattern in _SIGNS_OF_CONTROLS.items():
        is_in_use = control in options or control in ("editor", "table_number")
        if is_in_use and re.search(pattern, str(error)):
            return control
    return None


def _download(label: str, file_name: str, text: str) -> Json:
    return {"label": label, "fileName": file_name, "text": text}
