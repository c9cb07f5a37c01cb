"""The numbers in a table, in one spelling: a decimal point, and nothing between thousands."""

import re
from collections.abc import Iterable
from decimal import Decimal

from derivations.errors import InputError

_DIGITS = r"[0-9](?:[0-9.,]|[\s'’](?=[0-9]))*+|[.,][0-9]+"
_NUMBER = re.compile(rf"([-+−]?)({_DIGITS})([eE][-+]?[0-9]{{1,4}})?\s*+(%?)")
_GROUPS = {mark: re.compile(rf"[1-9][0-9]{{0,2}}(?:[{mark}][0-9]{{3}})+") for mark in ",."}
_SPACED = re.compile(r"[1-9][0-9]{0,2}(?:[\s'’][0-9]{3})+(?:[.,][0-9]*)?")
_LONGEST = 1_100


def is_number(cell: str) -> bool:
    return len(cell) < _LONGEST and _NUMBER.fullmatch(cell) is not None


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The marks that some cell shows to be decimal. `0,97` shows it, and `1,000` does not."""
    marks = set()
    for cell in cells:
        if len(cell) < _LONGEST and (match := _NUMBER.fullmatch(cell)):
            last = max(",.", key=match[2].rfind)
            if last in match[2] and (match[3] or not _GROUPS[last].fullmatch(match[2])):
                marks.add(last)
    return marks


def cleaned(cell: str, marks: set[str], *, whole: bool) -> str:
    """`cell` with its digits kept, given the table's decimal `marks`. Other text stays as it is.

    `whole` says that no number in the cell's column shows a decimal mark.
    """
    if len(cell) >= _LONGEST or not (match := _NUMBER.fullmatch(cell)):
        return cell
    sign, digits, exponent, percent = match.groups(default="")
    if _SPACED.fullmatch(digits):
        digits = re.sub(r"[\s'’]", "", digits)
    for mark, other in (",.", ".,"):
        head, point, tail = digits.partition(other)
        if not _GROUPS[mark].fullmatch(head):
            continue
        if point or head.count(mark) > 1 or (mark == "," and marks == {"."} and whole):
            digits = head.replace(mark, "") + point + tail
        elif mark not in marks and (mark == "," or marks):
            raise InputError(
                f"'{cell}' can be {head.replace(mark, '')} or a decimal; "
                "write no mark between thousands, and one decimal mark throughout"
            )
        break
    digits = digits.replace(",", ".")
    if not re.fullmatch(r"[0-9]*\.?[0-9]*", digits):
        return cell
    if percent:
        digits, exponent = f"{Decimal(f'{digits}e{int(exponent[1:] or 0) - 2}'):f}", ""
    return ("-" if sign in ("-", "−") else "") + digits + exponent
