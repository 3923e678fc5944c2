"""Output files. Writes are atomic: a reader sees the old file or the new one, never a part."""

import csv
import io
import os
from collections.abc import Iterable, Sequence
from pathlib import Path

from placement.errors import InputError


def write_atomically(path: Path, content: str | bytes, mode: int = 0o666) -> None:
    data = content.encode() if isinstance(content, str) else content
    try:
        if path.exists() and not path.is_file():
            # A pipe or /dev/stdout must be written to, not replaced.
            path.write_bytes(data)
            return
        target = path.resolve()
        scratch = target.with_name(f".{target.name}.{os.urandom(4).hex()}")
        try:
            with os.fdopen(os.open(scratch, os.O_WRONLY | os.O_CREAT | os.O_EXCL, mode), "wb") as file:
                file.write(data)
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"{path}: cannot be written ({error.strerror}). Name a file in a folder that you can write to."
        ) from error


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """A spreadsheet would run a cell such as `=1+1`, so it gets the apostrophe that marks it as text."""
    out = io.StringIO()
    writer = csv.writer(out)
    for row in (header, *rows):
        risky = [isinstance(cell, str) and cell.lstrip()[:1] in ("=", "+", "-", "@", "#") for cell in row]
        writer.writerow(f"'{cell}" if guard else cell for cell, guard in zip(row, risky, strict=True))
    write_atomically(path, out.getvalue())


def check_picture(path: Path | None) -> None:
    if path is not None and path.suffix.lower() not in (".svg", ".png", ".pdf"):
        raise InputError(
            f"{path}: the name does not tell the picture's format. End it in .svg, .png or .pdf."
        )
