"""What the readers of binary formats share: a look inside a zip file, and one error for damage."""

import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager

from cascadelib.errors import InputError
from cascadelib.tables.grid import too_large
from cascadelib.tables.limits import MAX_UNPACKED_BYTES


@contextmanager
def as_input_error(source: str, kind: str) -> Iterator[None]:
    """A damaged file fails in any way that zip, XML or its reader can."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"{source}: no {kind}, or a damaged one. Save or download it again."
        ) from error


def members(data: bytes, source: str) -> list[str]:
    """The names in a zip file, if it is within the limit when unpacked."""
    with as_input_error(source, "xlsx or docx file"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        # zipfile never returns more than a member's declared size.
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise too_large(source, MAX_UNPACKED_BYTES // 10**6, "MB when unpacked")
        return archive.namelist()
