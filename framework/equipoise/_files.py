"""Writing files without ever leaving half of one."""

import os
import re
import secrets
import shutil
from pathlib import Path

from equipoise._errors import InputError


def is_stream(path: Path) -> bool:
    """Return whether `path` is a pipe, a device or an open descriptor, which cannot be replaced."""
    descriptor = re.match(r"/dev/(std(out|err)$|fd/)|/proc/\w+/fd/", path.absolute().as_posix())
    return bool(descriptor) or (path.exists() and not path.is_file())


def write_atomically(path: str | os.PathLike[str], text: str) -> None:
    """Write `text` as UTF-8, so that `path` holds either its old content or all of the new."""
    try:
        if is_stream(Path(path)):
            with Path(path).open("a", encoding="utf-8") as stream:
                stream.write(text)
        else:
            _replace(Path(path).resolve(), text)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from error


def _replace(target: Path, text: str) -> None:
    draft = target.with_name(f".{secrets.token_hex(8)}.tmp")
    try:
        with draft.open("x", encoding="utf-8", newline="\n") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
