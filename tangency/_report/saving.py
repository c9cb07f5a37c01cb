"""A report ends in its own checksum, by which a rerun knows that nobody has edited it."""

import hashlib
import os
from pathlib import Path

from derivations.errors import InputError
from tangency._files.writing import make_folder, new_file, refuse_existing

_SEAL = b"<!-- Written by Tangency, which replaces this file only while it is unedited: "
_LARGEST = 2**28


def refuse_foreign(path: Path) -> None:
    """Raise unless `path` can be written, and is free or holds what `save` left there."""
    try:
        refuse_existing(path, overwrite=True)
        if not path.parent.is_dir():
            raise InputError(f"{path}: there is no folder {path.parent}; make it, or name another")
        if not os.access(path.parent, os.W_OK | os.X_OK):
            raise InputError(f"{path}: cannot write in this folder; choose another place")
        if os.path.lexists(path) and not _is_sealed(path):
            raise InputError(
                f"{path}: the file exists already, and is not as Tangency wrote it; "
                "choose another name or move it away"
            )
    except OSError as error:
        raise InputError(f"{path}: cannot write ({error.strerror}); choose another place") from None


def save(path: Path, text: str) -> None:
    make_folder(path.parent)
    refuse_foreign(path)
    with new_file(path, overwrite=True) as scratch:
        scratch.write_bytes(_sealed(f"{text}\n".encode(errors="replace")))


def _sealed(body: bytes) -> bytes:
    return body + _SEAL + hashlib.sha256(body).hexdigest()[:16].encode() + b" -->\n"


def _is_sealed(path: Path) -> bool:
    if path.is_symlink() or not path.is_file() or path.stat().st_size > _LARGEST:
        return False
    content = path.read_bytes().replace(b"\r\n", b"\n")  # git may have changed the line ends
    return content == _sealed(content.rpartition(_SEAL)[0])
