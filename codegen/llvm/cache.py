"""Machine code on disk. A cache that is damaged, or cannot be written, only costs a compilation."""

import hashlib
import os
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

_MOST_FILES = 4096
_DIGEST = hashlib.sha256().digest_size


def folder() -> Path:
    """$TANGENCY_CACHE, or the place where this system keeps a user's caches."""
    if chosen := os.environ.get("TANGENCY_CACHE"):
        return Path(chosen).expanduser() / "kernels"
    variable, default = {
        "win32": ("LOCALAPPDATA", "AppData/Local"),
        "darwin": ("XDG_CACHE_HOME", "Library/Caches"),
    }.get(sys.platform, ("XDG_CACHE_HOME", ".cache"))
    return Path(os.environ.get(variable) or Path.home() / default) / "tangency" / "kernels"


def read(key: str) -> bytes | None:
    """The code stored under `key`, if it is intact and this user's own: it is about to be run."""
    with suppress(OSError, RuntimeError), (folder() / f"{key}.kernel").open("rb") as file:
        if hasattr(os, "getuid") and os.fstat(file.fileno()).st_uid != os.getuid():
            return None
        digest, code = file.read(_DIGEST), file.read()
        return code if digest == _checksum(key, code) else None
    return None


def write(key: str, code: bytes) -> None:
    """A rename puts the file in place, so another process sees all of it or nothing."""
    with suppress(OSError, RuntimeError):
        place = folder()
        place.mkdir(mode=0o700, parents=True, exist_ok=True)
        descriptor, name = tempfile.mkstemp(dir=place, suffix=".kernel")
        try:
            with os.fdopen(descriptor, "wb") as file:
                file.write(_checksum(key, code) + code)
            Path(name).replace(place / f"{key}.kernel")
        finally:
            Path(name).unlink(missing_ok=True)
        _prune(place)


def _checksum(key: str, code: bytes) -> bytes:
    return hashlib.sha256(key.encode() + code).digest()


def _prune(place: Path) -> None:
    files = list(place.glob("*.kernel"))
    if len(files) > _MOST_FILES:
        for old in sorted(files, key=lambda file: file.stat().st_mtime)[: len(files) // 2]:
            old.unlink(missing_ok=True)
