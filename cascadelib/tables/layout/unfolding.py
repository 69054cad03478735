"""Turn printed panels into one row for each set of parameters, keeping where each cell stood."""

from bisect import bisect
from collections import defaultdict
from collections.abc import Iterator

from cascadelib.errors import InputError
from cascadelib.names import canonical
from cascadelib.tables.grid import Line
from cascadelib.tables.hints import Hints
from cascadelib.tables.layout.ditto import DITTO_MARKS, label_sources
from cascadelib.tables.layout.labels import Setting, settings_in, without_settings
from cascadelib.tables.layout.meanings import Meaning, meanings_of, unused_values
from cascadelib.tables.layout.panels import Block
from cascadelib.tables.layout.side_by_side import sections_of
from cascadelib.tables.layout.stated_values import Stated, stated_values
from cascadelib.tables.notation import is_number
from cascadelib.tables.table import Panel, Place, Table, quoted, some_of

# By canonical name: the text, and where it is printed.
Record = dict[str, tuple[str, Place]]
UNNAMED = "(unnamed {})"
_VALUES_NAMED = 3


def unfold(blocks: list[Block], remarks: list[Line], source: str, hints: Hints) -> Table:
    return _Unfolder(source, hints).table([block for block in blocks if block.rows], remarks)


class _Unfolder:
    def __init__(self, source: str, hints: Hints) -> None:
        self._source, self._hints = source, hints
        self._spelling: dict[str, str] = {}
        self._panels: list[Panel] = []
        self._records: list[Record] = []
        self._across: dict[str, dict[str, None]] = defaultdict(dict)
        self._filled: dict[str, None] = {}
        self._notes: list[str] = []
        self._side_by_side = 1

    def table(self, blocks: list[Block], remarks: list[Line]) -> Table:
        if not blocks:
            raise InputError(f"{self._source}: there are no data rows. Add them below the header.")
        for block in blocks:
            self._add(block)
        row_lines = [line.number for block in blocks for line in block.rows]
        known = [key for key in self._spelling if all(key in record for record in self._records)]
        for mentions in stated_values(remarks, row_lines, known, self._hints, self._source):
            self._apply(mentions)
        if self._filled:
            self._notes.append(
                f"Blanks and ditto marks under {', '.join(self._filled)} were read as "
                "their group's value."
            )
        first = self._panels[0]
        is_as_printed = len(self._panels) == 1 and len(self._records) == len(first.rows)
        is_as_printed &= (
            not (self._across or self._filled or first.subheadings) and self._side_by_side == 1
        )
        keys, records = list(self._spelling), self._records
        return Table(
            self._source,
            tuple(self._spelling.values()),
            tuple(tuple(r[key][0] if key in r else "" for key in keys) for r in records),
            notes=tuple(dict.fromkeys(self._notes)),
            panels=() if is_as_printed else tuple(self._panels),
            origins=()
            if is_as_printed
            else tuple(tuple(r[key][1] if key in r else None for key in keys) for r in records),
            shape="" if is_as_printed else self._shape(),
        )

    def _add(self, block: Block) -> None:
        meanings = meanings_of(block.heading, self._hints, self._source)
        for text in unused_values(block.heading, self._hints, self._source):
            self._notes.append(f"This row of the header was not used: {quoted(text)}.")
        kept = [i for i, m in enumerate(meanings) if m.name or any(r.cells[i] for r in block.rows)]
        rows = [[line.cells[i] for i in kept] for line in block.rows]
        meanings = self._named([meanings[i] for i in kept], rows)
        sections = sections_of(meanings, rows, self._hints, self._source)
        self._side_by_side = max(self._side_by_side, len(sections))
        labels = [meaning.label for meaning in meanings]
        for number, section in enumerate(sections[1:], 2):
            for at in set(section) - set(sections[0]):
                labels[at] += f" (panel {number})" * (labels[at] in labels[:at])
        tiers = [[tier[i] if i < len(tier) else "" for i in kept] for tier in block.heading.tiers]
        first_row = sum(len(panel.rows) for panel in self._panels)
        self._panels.append(Panel(tiers, labels, rows, first_row, {}))
        for section in sections:
            own = [at for at in section if at not in sections[0]] or section
            present = [
                r
                for r, cells in enumerate(rows)
                if len(sections) == 1 or any(cells[at] for at in own)
            ]
            self._records += self._section_records(meanings, section, present)

    def _named(self, meanings: list[Meaning], rows: list[list[str]]) -> list[Meaning]:
        """Give each column a name: from --down, from its cells such as "n = 5", or by number."""
        down, first = self._hints.down, meanings[0].name
        if down and canonical(down) == canonical(first) and not self._hints.across:
            self._notes.append(f"--down {down} had no effect: the first column has that name.")
        named = []
        for at, meaning in enumerate(meanings):
            name = "".join(filter(str.isprintable, meaning.name))
            if down and name == first and not meaning.is_body:
                name = down
            elif own := _setting_name([cells[at] for cells in rows]):
                name = own
            name = name or UNNAMED.format(at + 1)
            named.append(
                meaning._replace(name=name, label=meaning.label if meaning.settings else name)
            )
        return named

    def _section_records(
        self, meanings: list[Meaning], section: list[int], present: list[int]
    ) -> Iterator[Record]:
        number = len(self._panels) - 1
        cells = self._cells(meanings, section, present)
        groups: dict[tuple[Setting, ...], list[int]] = defaultdict(list)
        for at in section:
            groups[meanings[at].settings].append(at)
        keys = {at: canonical(meanings[at].name) for at in section}
        # Columns under fewer settings belong to each group that has those and more.
        widest = [
            s
            for s in groups
            if not any(set(s) < set(other) for other in groups if len(other) > len(s))
        ]
        narrower = [s for s in groups if s not in set(widest)]
        quantities = next((at for at in groups.get((), ()) if self._names_rows(cells[at])), None)
        shown: set[int] = set()
        for settings in widest:
            shared = [at for s in narrower if set(s) < set(settings) for at in groups[s]]
            # A result that several groups share is printed once, and so is judged once.
            columns = [
                at for at in shared if at not in shown or not self._hints.is_result(keys[at])
            ]
            shown.update(columns)
            given = {
                s.key: (s.value, self._heading_place(meanings, s, groups[settings][0], number))
                for s in settings
            }
            for at in columns:
                if at != quantities:
                    self._spelling.setdefault(keys[at], meanings[at].name)
            for setting in settings:
                self._spelling.setdefault(setting.key, setting.name)
                self._across[setting.name][setting.value] = None
                if setting.key in keys.values():
                    raise InputError(
                        f"{self._source}: {setting.name} is both a column and a parameter "
                        "across the top."
                    )
            if quantities is not None and settings:
                stub = {keys[at]: cells[at] for at in columns if at != quantities}
                yield from self._by_quantity(
                    given, stub, cells[quantities], cells[groups[settings][0]]
                )
                continue
            for at in groups[settings]:
                self._spelling.setdefault(keys[at], meanings[at].name)
            columns += groups[settings]
            names = [keys[at] for at in columns]
            for row in zip(*(cells[at] for at in columns), strict=True):
                yield given | dict(zip(names, row, strict=True))

    @staticmethod
    def _heading_place(meanings: list[Meaning], setting: Setting, column: int, panel: int) -> Place:
        while column and setting in meanings[column - 1].settings:
            column -= 1
        return Place(panel, -1, column)

    def _cells(
        self, meanings: list[Meaning], section: list[int], present: list[int]
    ) -> dict[int, list[tuple[str, Place]]]:
        """The text and place of each cell by column, with ditto marks resolved."""
        number, panel, hints = len(self._panels) - 1, self._panels[-1], self._hints
        texts = {at: [panel.rows[row][at] for row in present] for at in section}
        keys = {at: canonical(meanings[at].name) for at in section}
        labels = [at for at in section if not (meanings[at].is_body or hints.is_result(keys[at]))]
        first_result = next((at for at in section if at not in labels), 0)
        fillable = [
            keys[at] not in hints.supplied
            and (keys[at] in hints.wanted or (at < first_result and any(map(is_number, texts[at]))))
            for at in labels
        ]
        sources = dict(
            zip(labels, label_sources([texts[at] for at in labels], fillable), strict=True)
        )
        cells = {}
        for at in section:
            # A result may be dittoed too, and is then judged in its own place.
            rows = sources[at] if at in sources else label_sources([texts[at]], [False])[0]
            if rows != list(range(len(present))):
                self._filled[meanings[at].name] = None
            column = [texts[at][row] for row in rows]
            if _setting_name(column):
                column = [settings_in(text)[0].value if "=" in text else text for text in column]
            printed = [present[row] for row in rows] if at in sources else present
            places = (Place(number, panel.first_row + row, at) for row in printed)
            cells[at] = list(zip(column, places, strict=True))
        return cells

    def _names_rows(self, column: list[tuple[str, Place]]) -> bool:
        """Whether a column says which quantity each row holds."""
        texts = [text for text, _ in column[:50]]
        return not any(map(is_number, texts)) and any(
            self._hints.is_result(canonical(text)) for text in texts
        )

    def _by_quantity(
        self,
        given: Record,
        stub: dict[str, list[tuple[str, Place]]],
        names: list[tuple[str, Place]],
        values: list[tuple[str, Place]],
    ) -> Iterator[Record]:
        record: Record = {}
        for row, ((name, _), value) in enumerate(zip(names, values, strict=True)):
            self._spelling.setdefault(canonical(name), name)
            labels = {key: column[row] for key, column in stub.items() if column[row][0]}
            if canonical(name) in record or any(
                record.get(k, v)[0] != v[0] for k, v in labels.items()
            ):
                yield given | record
                record = {}
            record = labels | record | {canonical(name): value}
        yield given | record

    def _apply(self, mentions: list[Stated]) -> None:
        """Give a parameter from the text to the rows that lack it."""
        name, key = mentions[0].setting.name, mentions[0].setting.key
        starts = [each.first_row for each in mentions]
        for record in self._records:
            row = max(place.row for _, place in record.values())
            if key not in record and (count := bisect(starts, row)):
                setting, line, _ = mentions[count - 1]
                # Row -1 is the heading, so the lines of text are counted on from there.
                record[key] = setting.value, Place(0, -2 - line, 0)
        for setting, _, start in mentions:
            panel = next(p for p in reversed(self._panels) if p.first_row <= start)
            row = start - panel.first_row
            earlier = panel.subheadings.get(row)
            panel.subheadings[row] = f"{earlier}, {setting}" if earlier else str(setting)
        self._spelling = {key: name} | self._spelling
        values = list(dict.fromkeys(each.setting.value for each in mentions))
        self._notes.append(f"{name} = {some_of(values)} was taken from the text beside the rows.")

    def _shape(self) -> str:
        rows = sum(len(panel.rows) for panel in self._panels)
        count = len(self._panels) * self._side_by_side
        text = f"{rows:,} row{'s' * (rows != 1)}{f' in {count} panels' * (count > 1)}"
        names = [name for name in self._spelling.values() if name not in self._across]
        if not self._across:
            return f"{text} with the columns {some_of(names)}"
        body = [name for name in names if self._hints.is_result(canonical(name))]
        down = [name for name in names if name not in body]
        values = (f"{n} = {some_of(list(v), _VALUES_NAMED)}" for n, v in self._across.items())
        parts = [f"{' and '.join(values)} across", f"{some_of(down)} down" * bool(down)]
        parts += [f"{some_of(body)} in the body"] * bool(body)
        return f"{text}: {'; '.join(filter(None, parts))}"


def _setting_name(column: list[str]) -> str:
    """The name, if the cells are written like "n = 5"."""
    filled = [cell for cell in column if cell and cell not in DITTO_MARKS]
    if not filled or not settings_in(filled[0]) or without_settings(filled[0]):
        return ""
    names = {
        tuple(each.name for each in settings_in(cell)) for cell in filled if not is_number(cell)
    }
    return settings_in(filled[0])[0].name if [len(each) for each in names] == [1] else ""
