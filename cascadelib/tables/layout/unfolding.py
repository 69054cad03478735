"""Turn printed panels into one row for each set of parameters, keeping where each cell stood.

The columns with the same settings and levels form a group. Each group gives a run of rows, made of
its own columns, the columns that it shares with others, and the values in its header. Where the
rows say what is measured, Bias in one and MSE in the next, the run is then pivoted.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import takewhile

from cascadelib.errors import InputError
from cascadelib.limits import MAX_COLUMNS
from cascadelib.names import canonical
from cascadelib.tables.grid import Line, too_large
from cascadelib.tables.layout.columns import PANEL, Column, alias, name_columns, tell_apart
from cascadelib.tables.layout.compound_cells import (
    STANDARD_ERROR,
    Part,
    join_companion_lines,
    split_columns,
    two_names,
)
from cascadelib.tables.layout.groups import (
    SUBHEADING,
    bare_values,
    label_sources,
    setting_name,
    stated_column,
    stated_values,
)
from cascadelib.tables.layout.labels import Setting
from cascadelib.tables.layout.panels import Block, Layout
from cascadelib.tables.layout.spans import Tier
from cascadelib.tables.layout.summaries import find_summaries
from cascadelib.tables.notation import is_number
from cascadelib.tables.table import ABSENT, IN_HEADER, Entry, Hints, Panel, Place, Table, some_of
from cascadelib.wording import counted

UNNAMED = "(unnamed {})"
_MEASURE = "(measure)"
_VALUES_NAMED = 3

Run = dict[str, list[Entry]]  # some rows of the table, by the names of their columns
_ROWS_SAMPLED = 200


def unfold(layout: Layout, source: str, hints: Hints) -> tuple[Table, list[Line]]:
    """The table, and the rows that it leaves out because they sum up the others."""
    blocks, summaries = [], []
    for header, printed in layout.blocks:
        rows = join_companion_lines(printed)
        has_cases = _measure_column(header.tiers, rows, hints) is None
        found = find_summaries(rows, bool(hints.across)) if has_cases else set()
        summaries += [rows[at] for at in sorted(found)]
        blocks.append(Block(header, [row for at, row in enumerate(rows) if at not in found]))
    return _Unfolder(blocks, layout.remarks, source, hints).table(), summaries


class _Unfolder:
    def __init__(self, blocks: list[Block], remarks: list[Line], source: str, hints: Hints) -> None:
        self._blocks, self._source, self._hints = blocks, source, hints
        row_lines = [line.number for block in blocks for line in block.rows]
        self._stated = stated_values(remarks, row_lines, hints)
        self._panels: list[Panel] = []
        self._notes: list[str] = []
        # Dictionaries serve as ordered sets.
        self._across: dict[str, dict[str, None]] = defaultdict(dict)
        self._from_text: dict[str, None] = {}
        self._row_labels: dict[str, None] = {}
        self._filled: dict[str, None] = {}

    def table(self) -> Table:
        runs = [run for block in self._blocks for run in self._runs(block)]
        # Each panel may bring new names, and every row gets a cell under each of them.
        if len(self._blocks) > 1 and len({name for run in runs for name in run}) > MAX_COLUMNS:
            raise too_large(self._source, MAX_COLUMNS, "columns")
        names: dict[str, str] = {}
        columns: dict[str, list[Entry]] = defaultdict(list)
        length = 0
        for run in runs:
            for name, entries in run.items():
                names.setdefault(key := canonical(name), name)
                columns[key][length:] = [ABSENT] * (length - len(columns[key])) + entries
            length += len(entries)
        filled_up = (column + [ABSENT] * (length - len(column)) for column in columns.values())
        rows = list(zip(*filled_up, strict=True))
        texts = tuple(tuple(entry.text for entry in row) for row in rows)
        is_as_printed = len(runs) == 1 and list(map(list, texts)) == self._panels[0].rows
        if self._filled:
            self._notes.append(
                f"Blanks and ditto marks under {', '.join(self._filled)} were read as "
                "their group's value."
            )
        headers = tuple(names.values())
        return Table(
            self._source,
            headers,
            texts,
            notes=tuple(dict.fromkeys(self._notes)),
            panels=() if is_as_printed else tuple(self._panels),
            origins=() if is_as_printed else tuple(tuple(e.place for e in row) for row in rows),
            shape="" if is_as_printed else self._shape(headers),
            levels=tuple(name for name in headers if name in self._across | self._from_text),
            row_labels=tuple(name for name in headers if name in self._row_labels),
        )

    def _runs(self, block: Block) -> Iterator[Run]:
        hints = self._hints
        tiers, parts = split_columns(block.header.tiers, block.rows)
        first_row = self._panels[-1].first_row + len(self._panels[-1].rows) if self._panels else 0
        rows = range(first_row, first_row + len(block.rows))

        measure, values = "", range(0)
        subheadings = stated_column(self._stated.get(SUBHEADING, []), rows, self._source)
        if (at := _measure_column(block.header.tiers, block.rows, hints)) is not None:
            measure, texts = _MEASURE, [row.cells[at] for row in block.rows]
            values = _value_columns(at + 1, texts, tiers[-1], block.rows, hints)
        elif _are_measures(texts := [entry.text for entry in subheadings], tiers, hints):
            measure, values = SUBHEADING, _value_columns(1, texts, tiers[-1], block.rows, hints)
        printed = name_columns(tiers, hints, self._source, values)
        if at is not None:
            printed[at] = Column(_MEASURE, printed[at].label)
        cells = [part.cells for part in parts]
        columns = tell_apart(
            self._name_parts(printed, parts), cells, hints, self._source, bool(measure)
        )

        heading = [[tier[part.column] for part in parts] for tier in tiers]
        heading[-1] = [
            p.name or text + p.suffix for p, text in zip(parts, heading[-1], strict=True)
        ]
        labels = [column.label for column in columns]
        self._panels.append(
            Panel(heading, labels, list(map(list, zip(*cells, strict=True))), first_row, {})
        )
        from_text = self._stated_columns(columns, rows)
        for run, own in self._groups(columns, parts, from_text):
            if measure in run:
                by_suffix = {
                    parts[at].suffix: run.pop(columns[at].name) for at in own if columns[at].is_body
                }
                measures = run.pop(measure)
                run = _pivot(run, measures, by_suffix, hints)
            if any(run.values()):
                yield run

    def _name_parts(self, printed: list[Column], parts: list[Part]) -> list[Column]:
        """A column for each part, named also by --down, by cells such as "n = 5", or by number."""
        down, columns = self._hints.down, []
        suffixes = {part.suffix for part in parts} - {""}
        first = next((c for part in parts if not (c := printed[part.column]).is_body), None)
        if first and down and canonical(down) == first.key and not self._hints.across:
            self._notes.append(f"--down {down} had no effect: the first column has that name.")
        for number, part in enumerate(parts, 1):
            column = printed[part.column]
            name = "".join(filter(str.isprintable, column.name))
            if column.is_body:  # a formula for y_se names the estimates y
                name = next((name.removesuffix(x) for x in suffixes if name.endswith(x)), name)
            if down and first and column.name == first.name != _MEASURE and not column.is_body:
                name = down
            else:
                name = (
                    setting_name(part.cells, self._hints.inputs) or name or UNNAMED.format(number)
                )
            label = column.label if column.group else name
            if part.name:
                name, label = part.name, f"{label.removesuffix(name)} {part.name}".strip()
            else:
                name, label = name + part.suffix, label + part.suffix
            columns.append(column._replace(name=name, label=label))
        return columns

    def _stated_columns(self, columns: list[Column], rows: range) -> Run:
        """The values that captions and subheadings give the rows of the last panel."""
        given = {c.key for c in columns} | {each.key for c in columns for each in c.group}
        found, shown = {}, self._panels[-1].subheadings
        for mentions in (each for key, each in self._stated.items() if key not in given):
            name = mentions[0].setting.name
            found[name] = stated_column(mentions, rows, self._source)
            self._from_text[name] = None
            if name != SUBHEADING:
                given_values = filter(None, (each.setting.value for each in mentions))
                values = some_of(list(dict.fromkeys(given_values)))
                self._notes.append(f"{name} = {values} was taken from the text beside the rows.")
            for setting, _, start in (each for each in mentions if each.first_row in rows):
                text = setting.value if name == SUBHEADING else str(setting)
                earlier = shown.get(start - rows.start)
                shown[start - rows.start] = f"{earlier}, {text}" if earlier else text
        return found

    def _groups(
        self, columns: list[Column], parts: list[Part], from_text: Run
    ) -> Iterator[tuple[Run, list[int]]]:
        """The run of rows of each group, with the indexes of the group's own columns."""
        groups: dict[tuple[Setting, ...], list[int]] = defaultdict(list)
        for at, column in enumerate(columns):
            groups[column.group] += [at] if column.name else []
        # Columns under fewer settings belong to each group that has those and more.
        deepest = max(map(len, groups))
        shared = [s for s in groups if len(s) < deepest and any(set(s) < set(g) for g in groups)]
        keys = {column.key for column in columns}
        judged: set[int] = set()
        for group, own in groups.items():
            if group in shared or not own:
                continue
            common = [at for each in shared if set(each) < set(group) for at in groups[each]]
            # A result that several groups share is printed once, and so is judged once.
            common = [at for at in common if at not in judged]
            judged.update(
                at for at in common if self._hints.wanted and columns[at].is_result(self._hints)
            )
            present = _present_rows(group, [(columns[at], parts[at]) for at in (*common, *own)])
            cells = self._cells(columns, parts, sorted([*common, *own]), present)
            run = {name: [column[row] for row in present] for name, column in from_text.items()}
            run |= {columns[at].name: cells[at] for at in common}
            for setting in group:
                if setting.key in keys:
                    raise InputError(
                        f"{self._source}: {setting.name} is both a column and a parameter "
                        "across the top."
                    )
                self._across[setting.name][setting.value] = None
                start = own[0]
                while start and setting in columns[start - 1].group:
                    start -= 1
                place = Place(len(self._panels) - 1, IN_HEADER, start)
                run[setting.name] = [Entry(setting.value, place)] * len(present)
            yield run | {columns[at].name: cells[at] for at in own}, own

    def _cells(
        self, columns: list[Column], parts: list[Part], indexes: list[int], present: list[int]
    ) -> dict[int, list[Entry]]:
        """The text and place of each cell by column, with ditto marks and blanks resolved."""
        number, panel, hints = len(self._panels) - 1, self._panels[-1], self._hints
        texts = {at: [parts[at].cells[row] for row in present] for at in indexes}
        labels = [at for at in indexes if not (columns[at].is_result(hints) or parts[at].suffix)]
        stub = _stub([texts[at] for at in takewhile(labels.__contains__, indexes)])
        self._row_labels |= {columns[at].name: None for at in indexes[:stub]}
        fillable = [
            columns[at].key not in hints.supplied
            and (columns[at].key in hints.wanted or at in indexes[:stub])
            for at in labels
        ]
        found = label_sources([texts[at] for at in labels], fillable)
        sources = dict(zip(labels, found, strict=True))
        cells = {}
        for at in indexes:
            # A result may be dittoed too, and is then judged in its own place.
            rows = sources[at] if at in sources else label_sources([texts[at]], [False])[0]
            if rows != list(range(len(present))):
                self._filled[columns[at].label] = None
            column = bare_values([texts[at][row] for row in rows], hints.inputs)
            printed = [present[row] for row in rows] if at in sources else present
            places = (Place(number, panel.first_row + row, at) for row in printed)
            cells[at] = list(map(Entry, column, places))
        return cells

    def _shape(self, headers: tuple[str, ...]) -> str:
        text = counted(sum(len(panel.rows) for panel in self._panels), "row")
        across = dict(self._across)
        if (count := len(self._panels) * len(across.pop(PANEL, [1]))) > 1:
            text += f" in {count} panels"
        names = [name for name in headers if name not in self._across]
        if not across:
            return f"{text} with the columns {some_of(names)}"
        down = [name for name in names if name in self._row_labels | self._from_text]
        body = [name for name in names if name not in down]
        values = (f"{name} = {some_of(list(v), _VALUES_NAMED)}" for name, v in across.items())
        parts = {
            "across": " and ".join(values),
            "down": some_of(down),
            "in the body": some_of(body),
        }
        return f"{text}: " + "; ".join(f"{what} {where}" for where, what in parts.items() if what)


def _present_rows(group: tuple[Setting, ...], columns: list[tuple[Column, Part]]) -> list[int]:
    """All rows, except that one of several panels side by side may end before the others."""
    panel = next((setting for setting in group if setting.name == PANEL), None)
    own = [part.cells for column, part in columns if panel is None or panel in column.group]
    return [row for row, cells in enumerate(zip(*own, strict=True)) if panel is None or any(cells)]


def _stub(columns: list[list[str]]) -> int:
    """How many of the first columns label the rows: up to the one that tells them all apart."""
    for count in range(1, len(columns) + 1):
        last = columns[count - 1]
        if all(last) and len(set(zip(*columns[:count], strict=True))) == len(last):
            return count
        if all(last) and not all(all(column) for column in columns[:count]):
            return count  # the innermost, whose groups are labelled to its left
    # Columns with blanks to the right of the last full one hold results.
    return max((at for at, cells in enumerate(columns, 1) if all(cells)), default=len(columns))


def _are_measures(texts: Iterable[str], tiers: list[Tier], hints: Hints) -> bool:
    """Whether some rows' labels name the results better than the header does."""

    def results(texts: Iterable[str]) -> int:
        names = {name for text in set(texts) for name in (text, *(two_names(text) or ()))}
        return sum(hints.is_result(canonical(alias([name], hints))) for name in names)

    in_header = results(cell for tier in tiers for cell in tier)
    if hints.wanted:
        return not in_header and results(texts) > 0
    # Without a formula, a lone "Mean" is more likely to sum up the other rows.
    return results(texts) > max(in_header, 1)


def _measure_column(tiers: list[Tier], rows: list[Line], hints: Hints) -> int | None:
    for at, cells in enumerate(zip(*(row.cells for row in rows[:_ROWS_SAMPLED]), strict=True)):
        if not any(map(is_number, cells)) and _are_measures(cells, tiers, hints):
            return at
    return None


def _value_columns(
    start: int, measures: Sequence[str], names: Tier, rows: list[Line], hints: Hints
) -> range:
    """From `start` on, past any columns of labels, which are the same for every measure."""

    def is_label(at: int) -> bool:
        by_measure = defaultdict(list)
        for row, measure in zip(rows, measures, strict=True):
            by_measure[measure].append(row.cells[at])
        first, *others = by_measure.values()
        is_alike = len(first) > 1 and bool(others) and all(cells == first for cells in others)
        return is_alike or canonical(names[at]) in hints.inputs

    width = len(rows[0].cells)
    return range(start + len(list(takewhile(is_label, range(start, width - 1)))), width)


def _pivot(
    labels: dict[str, list[Entry]],
    measures: list[Entry],
    values: dict[str, list[Entry]],
    hints: Hints,
) -> dict[str, list[Entry]]:
    """A column for each measure, and a row for each set of labels. `values` are by suffix."""
    records: dict[tuple[str | int, ...], dict[str, Entry]] = {}
    seen = Counter[tuple[str, ...]]()
    for row, (measure, _) in enumerate(measures):
        case = tuple(column[row].text for column in labels.values())
        seen[*case, measure] += 1
        own_labels = {name: column[row] for name, column in labels.items()}
        record = records.setdefault((*case, seen[*case, measure]), own_labels)
        filled = {
            suffix: each[row] for suffix, each in values.items() if each[row].text or not suffix
        }
        name, companion = (STANDARD_ERROR in filled and two_names(measure)) or (measure, "")
        name = alias([name or "(unnamed row)"], hints)
        for suffix, entry in filled.items():
            record[companion if companion and suffix == STANDARD_ERROR else name + suffix] = entry
    names = dict.fromkeys(name for record in records.values() for name in record)
    return {name: [record.get(name, ABSENT) for record in records.values()] for name in names}
