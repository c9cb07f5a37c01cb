"""Enclosures over all the non-negative matrices inside a matrix of balls.

A formula in the entries names each one many times, so its ball is far too wide. These work on the
matrix itself. Each is NaN where it cannot be certified.
"""

from flint import acb, acb_mat, arb, arb_mat

from numerics.demography.growth import largest_root


def growth(matrix: arb_mat) -> arb:
    """λ rises with every entry, so it is least and greatest at two corners."""
    entries, size = matrix.entries(), matrix.nrows()
    if any(entry < 0 for entry in entries):
        return arb.nan()
    corners = ([e.lower() if e > 0 else 0 for e in entries], [e.upper() for e in entries])
    low, high = (largest_root(arb_mat(size, size, c).charpoly().coeffs()[::-1]) for c in corners)
    return low.union(high) if low.is_finite() and high.is_finite() else arb.nan()


def structure(matrix: arb_mat) -> list[arb]:
    """The right eigenvector with sum 1. For a simple λ, only it solves (λI − A + 11ᵀ) w = 1."""
    size, root = matrix.nrows(), growth(matrix)
    bordered = arb_mat(size, size, [1 - entry for entry in matrix.entries()])
    for i in range(size):
        bordered[i, i] += root
    return list(bordered.solve(arb_mat([[1]] * size), nonstop=True, algorithm="precond").entries())


def reproductive_value(matrix: arb_mat, stage: int) -> arb:
    left = structure(matrix.transpose())
    return left[stage] / left[0]


def sensitivity(matrix: arb_mat, row: int, column: int) -> arb:
    left, right = structure(matrix.transpose()), structure(matrix)
    return left[row] * right[column] / sum(v * w for v, w in zip(left, right, strict=True))


def eigenvalues(matrix: arb_mat) -> list[acb]:
    """All of them, or none: Gershgorin's discs, in the eigenvectors of the middle matrix."""
    _, basis = acb_mat(matrix.mid()).eig(right=True, algorithm="approx")
    near = basis.inv(nonstop=True) * acb_mat(matrix) * basis
    if not all(entry.is_finite() for entry in near.entries()):
        return []
    # Discs that overlap hold as many roots as they number, but only all together.
    groups: list[tuple[acb, int]] = []
    for i, row in enumerate(near.tolist()):
        reach = arb(0, sum(entry.abs_upper() for j, entry in enumerate(row) if j != i))
        disc, count = row[i] + acb(reach, reach), 1
        while met := [group for group in groups if group[0].overlaps(disc)]:
            groups = [group for group in groups if not group[0].overlaps(disc)]
            for other, more in met:
                disc, count = disc.union(other), count + more
        groups.append((disc, count))
    return [acb(disc) for disc, count in groups for _ in range(count)]
