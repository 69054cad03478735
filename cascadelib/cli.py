"""The command line. Heavy imports wait inside the commands, so that --help answers at once."""

import os
import sys
from collections.abc import Callable
from dataclasses import fields
from pathlib import Path
from typing import Any

import click

from cascadelib.audit.options import READING_OPTIONS, Options
from cascadelib.errors import InputError
from cascadelib.progress import shown_on_terminal

_TABLE_SUFFIXES = {
    ".csv",
    ".tsv",
    ".txt",
    ".md",
    ".tex",
    ".xlsx",
    ".pdf",
    ".html",
    ".htm",
    ".docx",
    ".xml",
}

Command = Callable[..., None]


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        try:
            with shown_on_terminal():
                return super().invoke(ctx)
        except InputError as error:
            from cascadelib.wording import printable

            click.echo("\n".join(map(printable, f"Error: {error}".split("\n"))), err=True)
            ctx.exit(2)


def _pairs(ctx: click.Context, option: click.Parameter, texts: tuple[str, ...]) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for text in texts:
        name, _, value = (part.strip() for part in text.rpartition("="))
        if not name or not value:
            raise click.BadParameter(f"{text!r} is not of the form {option.metavar}.")
        if name in pairs:
            raise click.BadParameter(f"{name!r} is given twice.")
        pairs[name] = value
    return pairs


def _flags(*names: str) -> Callable[[Command], Command]:
    """Gives a command the flags for these fields of Options, or for all of them."""
    kinds: dict[Any, dict[str, Any]] = {
        bool: {"is_flag": True},
        list: {"multiple": True},
        dict: {"multiple": True, "callback": _pairs},
    }

    def declare(command: Command) -> Command:
        for option in reversed(fields(Options)):
            if not names or option.name in names:
                flag, metavar, text, empty = option.metadata.values()
                kind = kinds.get(empty, {})
                command = click.option(flag, option.name, metavar=metavar, help=text, **kind)(
                    command
                )
        return command

    return declare


def _format(*choices: str) -> Callable[[Command], Command]:
    return click.option(
        "--format",
        "form",
        type=click.Choice(choices),
        default="text",
        show_default=True,
        help="Written to standard output.",
    )


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="cascadelib", message="cascadelib %(version)s")
def main() -> None:
    """Audit published tables against their formulas and models, and build the book."""


@main.command()
@click.argument("target", required=False, metavar="[PAPER | FILE]")
@_flags()
@_format("text", "csv", "json", "html")
@click.option("--strict", is_flag=True, help="Exit with 1 if any cell disagrees.")
@click.option(
    "--complete", is_flag=True, help="Exit with 1 if a cell is undecided, missing or left out."
)
def audit(target: str | None, form: Any, strict: bool, complete: bool, **options: Any) -> None:
    """Check printed numbers, and name the cause of each disagreement.

    With no argument, audits every paper in the book. PAPER is a paper's id or a folder with a
    paper.toml. FILE is a PDF, HTML, docx, xlsx, LaTeX, Markdown, CSV or text file. Alone, each of
    its tables is checked by the relations among its columns, such as MSE = variance + bias^2. With
    a formula, a model or both, one table is checked against those:

    \b
      cascadelib audit paper.pdf
      cascadelib audit table.csv --formula 'R(1) = mu/(mu + lambda)' --set lambda=0.1
      cascadelib audit table.csv --strength 'weibull_min(a)' --stress 'expon()' --k 0.5
      cascadelib audit book.pdf --table 2 --across p --formula 'x = t.isf(p, df)'

    Exit status: 0 the audit ran, 1 it fails --strict or --complete, 2 bad input.
    """
    from cascadelib.show.reports import report

    given = {name: value for name, value in options.items() if value or value == ""}
    if target is not None and _is_table(Path(target)):
        from cascadelib.audit.document import audit_document
        from cascadelib.audit.single_table import audit_table

        run: Any = audit_document if given.keys() <= set(READING_OPTIONS) else audit_table
        audits = [run(target, **given)]
    elif given:
        subject = "No table is named" if target is None else f'"{target}" is not a table\'s file'
        raise InputError(
            f"{subject}. Formulas, models and reading options go with a table; "
            "a paper takes them from its paper.toml."
        )
    else:
        from cascadelib.papers.folders import audit_paper, audit_papers, in_book_order

        audits = audit_papers() if target is None else [audit_paper(target)]
        if form in ("text", "html"):
            audits = in_book_order(audits)
    if form in ("csv", "json"):
        _tell_what_records_cannot(audits)
    _write(report(audits, form), for_terminal=form == "text")
    if strict and any(each.disagreements for each in audits):
        sys.exit(1)
    if complete and not all(each.is_complete for each in audits):
        sys.exit(1)


@main.command()
@click.argument("file", type=click.Path(path_type=Path, readable=False))
@_flags(*READING_OPTIONS)
@_format("text", "csv")
def tables(file: Path, form: str, **given: Any) -> None:
    """List the tables of a document, numbered for --table, and show how each is read.

    With --table, shows all of that one. With --format csv, writes it with one header row and the
    printed strings, to be corrected and then audited.
    """
    from cascadelib.audit.single_table import reading_options
    from cascadelib.audit.table_export import export_csv
    from cascadelib.show.terminal import tables_report
    from cascadelib.tables import read_tables

    options = Options(**given)
    if form == "csv":
        _write(export_csv(file, **reading_options(options)), for_terminal=False)
        return
    found = list(read_tables(file, **reading_options(options)))
    in_full = options.table_number is not None
    _write(tables_report(file.name, found, in_full), for_terminal=True)


def _write(text: str, for_terminal: bool) -> None:
    # Exports are UTF-8 everywhere; a terminal gets what it can show.
    encoding = sys.stdout.encoding if for_terminal else "utf-8"
    click.echo(text.encode(encoding or "utf-8", "backslashreplace"), nl=False)


def _is_table(path: Path) -> bool:
    if path.name == "paper.toml" or os.path.isdir(path):
        return False
    return os.path.exists(path) or path.suffix.lower() in _TABLE_SUFFIXES


def _tell_what_records_cannot(audits: list[Any]) -> None:
    from cascadelib.show.terminal import beside_records
    from cascadelib.wording import printable

    for line in (line for each in audits for line in beside_records(each)):
        click.echo(printable(line), err=True)


@main.command()
@click.argument("out", required=False, type=click.Path(path_type=Path))
def build(out: Path | None) -> None:
    """Run every notebook, then write the site to OUT (default _build/html)."""
    from cascadelib.site import build as builder

    try:
        site = builder.build(out)
    except builder.BuildError as error:
        raise click.ClickException(str(error)) from None
    click.echo(f"The book is at {site / 'index.html'}")


@main.command()
@click.argument("name")
def new(name: str) -> None:
    """Start a paper's folder and its chapter, both of which run at once."""
    from cascadelib.papers.starter import start_paper

    for path in start_paper(name):
        click.echo(f"Wrote {os.path.relpath(path)}")
    click.echo(f"Put your paper's tables and formulas in, then run: cascadelib audit {name}")
