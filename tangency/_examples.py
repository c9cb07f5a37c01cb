"""The bundled papers."""

import filecmp
import shutil
from os import PathLike
from pathlib import Path

from tangency._files.writing import make_folder, new_file, refuse_existing

PAPERS = Path(__file__).parent / "papers"


def examples(folder: str | PathLike[str] | None = None) -> dict[str, Path]:
    """The bundled claims files by name. With `folder`, copies of them and their tables there.

    A file that is there already and differs stops the copy before it starts.
    """
    home = PAPERS if folder is None else Path(folder)
    if folder is not None:
        sources = sorted(path for path in PAPERS.iterdir() if path.suffix in (".toml", ".csv"))
        missing = [source for source in sources if not _is_copy(home / source.name, source)]
        for source in missing:
            refuse_existing(home / source.name, overwrite=False)
        make_folder(home)
        for source in missing:
            with new_file(home / source.name) as scratch:
                shutil.copyfile(source, scratch)
    return {path.stem: home / path.name for path in sorted(PAPERS.glob("*.toml"))}


def _is_copy(path: Path, source: Path) -> bool:
    try:
        return path.is_file() and filecmp.cmp(path, source, shallow=False)
    except OSError:
        return False
