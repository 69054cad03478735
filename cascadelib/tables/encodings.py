"""From a file's bytes to its text."""

import codecs
import re
from collections.abc import Collection
from pathlib import Path

from cascadelib.errors import InputError
from cascadelib.limits import MAX_FILE_BYTES
from cascadelib.names import canonical
from cascadelib.tables.notation import is_missing, match_number

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CODE_PAGES = ["cp1252", "cp1253", "cp1250", "cp1251", "mac_roman", "cp437", "cp850"]
_CODE_PAGES += ["cp932", "gb18030", "cp949", "cp950", "utf-8"]  # last, UTF-8 with stray bytes
_DECLARED = re.compile(rb"""(?i)<(?:meta[^<>]*charset|\?xml[^<>]*encoding) *= *["']? *([\w-]+)""")
_SAMPLE_BYTES = 50_000
# The Symbol font has Greek letters and signs in the places of others.
SYMBOL_FONT = str.maketrans(
    "abgdezhqiklmnxprstufjcywGDQLXPSFYW-¥´£³»¹Ö±[]", "αβγδεζηθικλμνξπρστυφϕχψωΓΔΘΛΞΠΣΦΨΩ−∞×≤≥≈≠√±[]"
)
PRIVATE_COPY = 0xF000  # where a symbol font's characters may be stored, in the private area


def from_symbol_font(text: str) -> str:
    return "".join(chr(ord(each) % PRIVATE_COPY) for each in text).translate(SYMBOL_FONT)


def read_text(path: Path, encoding: str | None = None) -> str:
    """A text file in any common encoding, with no byte-order mark and plain newlines."""
    return decode(read_bytes(path), path.name, encoding)[0]


def read_bytes(path: Path) -> bytes:
    """A file's content, if it is within the size limit."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: cannot be read ({reason}). Check the path.") from None
    if len(data) > MAX_FILE_BYTES:
        raise InputError(
            f"{path.name}: larger than the limit of {MAX_FILE_BYTES // 10**6} MB. Split the file."
        )
    return data


def decode(
    data: bytes, source: str, encoding: str | None, wanted: Collection[str] = ()
) -> tuple[str, list[str]]:
    """The text, and a note if its encoding had to be guessed."""
    notes, errors = [], "strict"
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if encoding and marked:
        notes.append("--encoding had no effect: the file names its own.")
    elif encoding and data.isascii() and 0 not in data:
        notes.append("--encoding had no effect: the file is plain ASCII.")
    encoding = marked or encoding or _unmarked_unicode(data)
    if encoding is None:
        encoding, errors = _likeliest_code_page(data, wanted), "replace"
        notes.append(f"The file is not valid UTF-8. Its encoding was guessed to be {encoding}.")
    try:
        text = data.decode(encoding, errors)
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"{source}, line {line}: not {encoding} text. "
            "Save the file as UTF-8, or name its encoding with --encoding."
        ) from None
    except (LookupError, ValueError):
        raise InputError(
            f'{source}: there is no encoding "{encoding}". Give one such as utf-8 or cp1252.'
        ) from None
    text = text.rstrip("\0\x1a")  # padding, and the end-of-file mark of DOS
    if "\0" in text:
        raise InputError(f"{source}: not a text file. Save it as UTF-8 text.")
    return re.sub("\r\r?\n|[\r\x85\u2028\u2029]", "\n", text.replace("\ufeff", "")), notes


def declared_encoding(data: bytes) -> str | None:
    """The encoding that a web page or XML file names, unless it has since been saved as UTF-8."""
    found = _DECLARED.search(data[:_SAMPLE_BYTES])
    if not found or _unmarked_unicode(data):
        return None
    from webencodings import lookup  # what browsers take each label to mean

    known = lookup(found[1].decode())
    if known is None or known.name.startswith("utf"):
        return None
    # The Encoding Standard decodes GBK as its superset.
    return "gb18030" if known.name == "gbk" else known.codec_info.name


def _unmarked_unicode(data: bytes) -> str | None:
    start = data[:1000].rstrip(b"\0")
    if start.count(0) > len(start) / 4:
        wide = "utf-32" if start.count(0) > len(start) * 0.6 else "utf-16"
        return wide + ("-be" if start[::2].count(0) > start[1::2].count(0) else "-le")
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return None
    return "utf-8"


def _likeliest_code_page(data: bytes, wanted: Collection[str]) -> str:
    """Prefer the code page that yields the wanted names and numbers.

    A table has too few letters for statistics, which are asked only about whole foreign words.
    """
    lines = [line for line in data.splitlines() if not line.isascii()]
    sample = b"\n".join(lines)[:_SAMPLE_BYTES]
    pages = _CODE_PAGES
    if re.search(rb"[\x80-\xff]{4}", sample):
        from charset_normalizer import from_bytes

        if best := from_bytes(sample, cp_isolation=pages).best():
            pages = [best.encoding, *pages]

    def sense(page: str) -> int:
        text = sample.decode(page, "replace")
        cells = re.split('[\n\t;,|&"]', text)
        return sum(
            canonical(piece) in wanted or is_missing(piece) or match_number(piece) is not None
            for piece in {*cells, *text.split()}
            if not piece.isascii()
        )

    return max(pages, key=sense)
