"""Where a polynomial's roots lie, from exact signs of its coefficients' combinations.

Coefficients run from the highest power down. A `Sign` answers for one point, or for a whole branch,
and raises `UndecidedError` where it cannot.
"""

from collections.abc import Callable, Sequence
from itertools import zip_longest
from typing import Literal

from derivations.circuit import ZERO, Node
from derivations.errors import UndecidedError

Sign = Callable[[Node], int]
Stability = Literal["stable", "unstable", "neutral"]


def stability(coefficients: Sequence[Node], sign: Sign) -> Stability:
    """Routh's test with all its degenerate cases (Gantmacher, Theory of Matrices).

    A leading zero is a root at infinity, which is what a map's multiplier −1 becomes.
    """
    signs = {_sign_or_none(c, sign) for c in coefficients}
    if {1, -1} <= signs:
        return "unstable"
    kept = _trimmed(_trimmed(coefficients, sign)[::-1], sign)[::-1]
    on_axis = len(kept) < len(coefficients)
    upper, lower = kept[::2], kept[1::2]
    leading = sign(upper[0])
    for degree in range(len(kept) - 1, 0, -1):
        if not _trimmed(lower, sign):
            # The roots of `upper` are symmetric about zero. Its derivative carries the test on.
            on_axis = True
            lower = [c * (degree - 2 * i) for i, c in enumerate(upper) if degree > 2 * i]
        if sign(lower[0]) != leading:
            return "unstable"
        ratio = upper[0] / lower[0]
        pairs = zip_longest(upper[1:], lower[1:], fillvalue=ZERO)
        upper, lower = lower, [a - ratio * b for a, b in pairs]
    return "neutral" if on_axis else "stable"


def imaginary_pair(coefficients: Sequence[Node], sign: Sign) -> Node | None:
    """ω² for the roots ±iω with ω > 0, or None if there are none.

    −ω² is a common root of the even and the odd part, as polynomials in λ².
    """
    a, b = _trimmed(coefficients[::2], sign), _trimmed(coefficients[1::2], sign)
    while b:
        a, b = b, _remainder(a, b, sign)
    common = _trimmed(a[::-1], sign)[::-1]
    if len(common) == 1:
        return None
    monic = [c / common[0] for c in common[1:]]
    if len(monic) == 1:
        return monic[0] if sign(monic[0]) > 0 else None
    if all(sign(c) * (-1) ** k <= 0 for k, c in enumerate(monic)):
        return None  # no negative root, by Descartes' rule
    if len(monic) == 2 and sign(monic[0] ** 2 - monic[1] * 4) < 0:
        return None
    raise UndecidedError("several pairs of eigenvalues are critical at once")


def _remainder(a: list[Node], b: list[Node], sign: Sign) -> list[Node]:
    while len(a) >= len(b):
        ratio = a[0] / b[0]
        a = [x - ratio * y for x, y in zip_longest(a[1:], b[1:], fillvalue=ZERO)]
    return _trimmed(a, sign)


def _trimmed(coefficients: Sequence[Node], sign: Sign) -> list[Node]:
    """Without leading zeros."""
    start = next((i for i, c in enumerate(coefficients) if sign(c)), len(coefficients))
    return list(coefficients[start:])


def _sign_or_none(node: Node, sign: Sign) -> int | None:
    try:
        return sign(node)
    except UndecidedError:
        return None
