"""A table's export, with the words that its audit depends on, such as "multiplied by 100"."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from cascadelib.audit.document import QUANTITY_HINTS
from cascadelib.audit.relations import SCALES, Measure, measures_beside, measures_of, says
from cascadelib.errors import InputError
from cascadelib.tables import Listed, Table, as_csv, table_to_export
from cascadelib.tables.grid import CAPTION
from cascadelib.tables.layout import to_table
from cascadelib.tables.layout.labels import without_settings

_END_OF_SENTENCE = re.compile(r"\n|(?<=[a-z)]{2}\.) ")


def export_csv(path: Path, **reading_options: Any) -> str:
    """A table with one header row and the printed strings, or its cells if it has no layout."""
    return as_csv(export_lines(table_to_export(path, **reading_options)))


def export_lines(listed: Listed) -> list[list[str]]:
    """The header and the rows, and then a line for each text that may change a verdict."""
    lines = listed.lines
    if listed.layout is None:
        return lines
    try:  # as the audit with no formula reads it
        table = to_table(listed.layout, listed.grid, "", QUANTITY_HINTS, decimal=".")
    except InputError:
        return lines
    bare = replace(table, caption="", notes=())
    needs_caption = _checked_columns(table) != _checked_columns(bare)
    kinds = (*SCALES, "simulation") if needs_caption else SCALES
    # A value in these sentences would be taken for one that holds in the table.
    sentences = map(
        without_settings, _END_OF_SENTENCE.split(table.prose.replace(table.caption, ""))
    )
    texts = [sentence for sentence in sentences if says(sentence, *kinds)]
    if table.caption and (needs_caption or says(table.caption, *kinds)):
        label = "" if CAPTION.match(table.caption) else f"Table {listed.number}. "
        texts.insert(0, label + table.caption)
    exported = {" ".join(filter(None, cells)) for cells in lines}
    blanks = [""] * (len(lines[0]) - 1)
    return lines + [[text, *blanks] for text in dict.fromkeys(texts) if text not in exported]


def _checked_columns(table: Table) -> list[dict[str, Measure]]:
    measures = measures_of(table)
    return [measures_beside(each, measures, table) for each in measures]
