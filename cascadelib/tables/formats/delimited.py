"""Find what separates the columns of a text file, and cut CSV, TSV and Markdown into cells."""

import csv
import re
from collections.abc import Iterator

from cascadelib.errors import InputError
from cascadelib.limits import MAX_CELL_LENGTH, MAX_LINES_ABOVE_HEADER
from cascadelib.tables.formats.pasted import pasted_grid
from cascadelib.tables.grid import CAPTION, TIER_MARK, Grid, Line, collect
from cascadelib.tables.markup import unquoted, without_latex, without_markdown
from cascadelib.tables.notation import has_number, is_number, match_number, readings

_DECLARED = re.compile(r'"?sep=([^"\w])"?[,;\s]*', re.IGNORECASE)
_WHOLLY_QUOTED = re.compile(r'"[^"]*(?:""[^"]*)*"')
_PIPE = re.compile(r"(?<!\\)[|│┃]")
_ALIGNMENT = re.compile(r"\|?(?: *:?-+:? *[|+])+(?: *:?-+:? *)?")
_TUPLE = r"[({][\w.]{1,9}(?:, ?[\w.]{1,9})+[)}]"
# A cell such as R(1,3), typed without the quotes that its comma needs.
_UNQUOTED_TUPLE = re.compile(rf"(?<![^,]) ?(\w{{0,9}}{_TUPLE})(?![^,])")
_NAMES = re.compile(r"[^\W\d],[^\W\d].*,")
_DRESSED = re.compile(r"""[\\$'=\n]""")
# Both keep a spreadsheet from turning the text 0.1250 into a number.
_KEPT_AS_TEXT = re.compile(r"""^="(.*)"$|^'([^']*)'$|^'(.*)$""")


def text_grids(lines: list[str], source: str) -> list[Grid]:
    """The tables of any text file but LaTeX and HTML."""
    lines = ["" if line.startswith("```") else line for line in lines]
    if all(_WHOLLY_QUOTED.fullmatch(line) for line in lines if line):
        # A spreadsheet that opened each line as one cell saves it so.
        lines = [line[1:-1].replace('""', '"') for line in lines]
    if declared := _DECLARED.fullmatch(lines[0]):
        lines, separator = ["", *lines[1:]], declared[1]
    else:
        separator = _separator(lines)
    if separator == " ":
        return [pasted_grid(lines, source)]
    cut = _markdown_lines(lines) if separator == "|" else _csv_lines(lines, separator, source)
    return [Grid(collect(cut, source), separator)]


def _separator(lines: list[str]) -> str:
    """The separator that leaves most digits in intact numbers; the first listed wins a tie."""
    sample = [line for line in lines if line][: MAX_LINES_ABOVE_HEADER + 50]
    sample = [line[:MAX_CELL_LENGTH] for line in sample if not CAPTION.match(line)]
    # A frame alone, such as Stata draws, parts no columns.
    if any(_ALIGNMENT.fullmatch(x.strip()) and "|" in x.strip("| ") for x in sample):
        return "|"
    sample = [re.sub(_TUPLE, "()", line) for line in sample]  # their commas are no evidence

    def digits_in_numbers(separator: str) -> int:
        parted = [line for line in sample if separator in line.replace("│", "|")]
        # Without letters, points or a blank corner, the commas of 0,5 part nothing.
        evidence = rf"[^\W\d]|\d\.\d|^{re.escape(separator)}"
        if separator != " " and not any(re.search(evidence, line) for line in parted):
            return -1
        if separator == "|":
            rows = [line.cells for line in _markdown_lines(parted)]
        elif separator == " ":
            # The space of "1.5 %" is inside a cell.
            rows = [re.sub(r" (?=[%‰])", "", line).split() for line in parted]
        else:
            rows = [
                next(csv.reader([x], delimiter=separator, skipinitialspace=True)) for x in parted
            ]
        # The spaces of a title must not outweigh a short table, so its few numbers do not count.
        numbers = ([cell for cell in row if _is_intact(cell.strip("='\" "))] for row in rows)
        return sum(
            len(re.sub(r"[^\d.,]", "", "".join(found)))
            for found, row in zip(numbers, rows, strict=True)
            if len(row) > 1 and (separator != " " or 3 * len(found) > len(row))
        )

    # The spaces of cells such as 16 ± 2 part nothing where commas part the names and every row.
    widths = {len(next(csv.reader([line]))) for line in sample}
    if len(widths) == 1 and (_NAMES.search(sample[0]) or TIER_MARK in sample[0]):
        in_header = (each for each in ",\t;|&" if each in sample[0])
        return max(in_header, key=digits_in_numbers, default=",")
    return max("\t;|&, ", key=digits_in_numbers)


def _is_intact(cell: str) -> bool:
    """Whether a cell is a number, and not two that are run together as in 1,0.500."""
    parts = match_number(cell)
    return bool(readings(parts)) if parts else has_number(cell)


def _csv_lines(lines: list[str], separator: str, source: str) -> Iterator[Line]:
    # In a line where no quotation mark touches a text, one that stands alone is a ditto mark.
    other = f"[^{re.escape(separator)}]"
    alone = re.compile(f'(?<!{other}) *" *(?!{other})')
    lines = [line if '"' in alone.sub("", line) else alone.sub("〃", line) for line in lines]
    if separator == ",":
        lines = [line if '"' in line else _UNQUOTED_TUPLE.sub(r'"\1"', line) for line in lines]
    reader = csv.reader((line + "\n" for line in lines), delimiter=separator, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            if _DRESSED.search("".join(cells)):
                if any(_swallowed_rows(cell, separator) for cell in cells):
                    raise csv.Error
                cells = [
                    without_latex(_KEPT_AS_TEXT.sub(r"\1\2\3", cell.strip())) for cell in cells
                ]
            yield Line(number, [cell.strip() for cell in cells])
            number = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f'{source}, line {number}: a quotation mark (") is never closed. Close or remove it.'
        ) from None


def _swallowed_rows(cell: str, separator: str) -> bool:
    later_lines = cell.split("\n")[1:]
    return any(
        separator in line and is_number(line.rstrip(separator).rpartition(separator)[2])
        for line in later_lines
    )


def _markdown_lines(lines: list[str]) -> Iterator[Line]:
    lines = [line.strip() for line in lines]
    rule = next((line for line in lines if _ALIGNMENT.fullmatch(line)), None)
    # Without a rule or a frame this is plain delimited text, where an outer | means an empty cell.
    framed = rule or all(_PIPE.match(line) for line in lines if _PIPE.search(line))
    for number, line in enumerate(lines, 1):
        # Single dashes are missing cells, except in the second line of a table.
        is_second = number > 2 and not _PIPE.search(lines[number - 3])
        if line == rule or ((is_second or "--" in line) and _ALIGNMENT.fullmatch(line)):
            continue
        cells = _PIPE.split(line)
        if framed and len(cells) > 1:
            cells = cells[not cells[0] : len(cells) - (not cells[-1])]
        yield Line(number, [unquoted(without_markdown(cell)) for cell in cells])
