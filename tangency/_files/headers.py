"""Which header stands for which column."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache

from derivations.errors import InputError

_MARKUP = re.compile(
    r"\\(?:mathrm|mathit|textbf|text|rm)|</?(?:sub|i|b|em)>|[\s$\\{}_()\[\]*`'\".:]"
)
_BRACKETED = re.compile(r"(.{2,}?|\S(?=\s))\s*[(\[,](.*)")
_SYMBOL = re.compile(r"[A-Z][a-z]")


class Headers:
    """`l_x`, `l(x)`, `$l_{x}$` and `Survival (lx)` are all `lx`. The closest spelling wins."""

    def __init__(self, columns: Mapping[str, Iterable[str]]) -> None:
        self.exact: dict[str, tuple[int, str]] = {}
        for name, aliases in columns.items():
            self.exact |= {_bare(alias): (1, name) for alias in aliases}
        self.exact |= {_bare(name): (0, name) for name in columns}
        self.folded = {key.lower(): (2 + rank, name) for key, (rank, name) in self.exact.items()}

    def matches(self, cells: Sequence[str]) -> dict[str, list[int]]:
        """For each column that is there, the positions of its best headers."""
        ranked: dict[str, dict[int, list[int]]] = {}
        for position, cell in enumerate(cells):
            if found := self._match(cell):
                ranked.setdefault(found[1], {}).setdefault(found[0], []).append(position)
        return {name: ranks[min(ranks)] for name, ranks in ranked.items()}

    def positions(self, cells: Sequence[str]) -> dict[str, int]:
        """Where each column stands. Raises where a header leaves doubt."""
        matches = self.matches(cells)
        for name, (first, *others) in matches.items():
            if others:
                both = f"'{cells[first]}' and '{cells[others[0]]}'"
                raise InputError(f"{both} can both be the column {name}; rename one")
        chosen = {name: _bare(cells[found[0]]) for name, found in matches.items()}
        symbols = [header for header in chosen.values() if len(header) == 2]
        for name, header in chosen.items():
            # In `Lx, Mx` capitals are a style. In `Lx, mx` the capital means something.
            capital = _SYMBOL.fullmatch(header) and header not in self.exact
            if capital and any(symbol.islower() for symbol in symbols):
                raise InputError(
                    f"there is a column {header} but no {name}, and a capital can mark another "
                    f"quantity; rename it {name} if that is what it holds"
                )
        return {name: found[0] for name, found in matches.items()}

    def _match(self, cell: str) -> tuple[int, str] | None:
        if len(cell) > 100:
            return None
        whole = _bare(cell)
        if found := self.exact.get(whole) or self.folded.get(whole.lower()):
            return found
        if not (parts := _BRACKETED.fullmatch(cell)):
            return None
        # `Age (days)` and `Proportion alive (lx)`, but not `log(lx)` or `Deaths (x)`.
        head, inside = _bare(parts[1]), _bare(parts[2])
        if _SYMBOL.fullmatch(inside) and inside not in self.exact:
            return None
        if found := self.exact.get(head) or self.folded.get(head.lower()):
            return 4 + found[0], found[1]
        found = self.exact.get(inside)
        spaced = parts[1] != cell[: parts.start(2) - 1]
        return (8, found[1]) if found and not found[0] and spaced and len(inside) > 1 else None


@lru_cache(maxsize=1024)
def _bare(header: str) -> str:
    letters = unicodedata.normalize("NFKD", header.removeprefix("#"))
    return _MARKUP.sub("", "".join(c for c in letters if not unicodedata.combining(c)))
