"""Reading users' text files, and writing files without ever leaving half of one."""

import codecs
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


def read_text(path: Path) -> str:
    """Return the text of a file in UTF-8, or in UTF-16 with its mark, with any line ending."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    encoding = "utf-16" if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8"
    try:
        text = data.decode(encoding)
        fault = text.find("\0")
    except UnicodeDecodeError as error:
        text, fault = data.decode("latin-1"), error.start
    if fault >= 0:
        line = text.count("\n", 0, fault) + 1
        raise InputError(f"{path}, line {line}: this is not UTF-8; save the file in that encoding")
    return text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def write_atomically(path: str | os.PathLike[str], text: str | bytes) -> None:
    """Write bytes, or text as UTF-8, so that `path` holds its old content or all of the new."""
    data = text.encode() if isinstance(text, str) else text
    try:
        if is_stream(Path(path)):
            with Path(path).open("ab") as stream:
                stream.write(data)
        else:
            _replace(Path(path).resolve(), data)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from error


def make_folder(path: Path) -> None:
    """Make a folder for output, if it is not there."""
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {path}: {error.strerror}") from error


def _replace(target: Path, data: bytes) -> None:
    draft = target.with_name(f".{secrets.token_hex(8)}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
