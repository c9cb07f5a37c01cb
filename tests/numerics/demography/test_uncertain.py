import numpy as np
from flint import arb, arb_mat, ctx
from hypothesis import given
from hypothesis import strategies as st

from numerics.demography import uncertain
from numerics.demography.transients import modulus_of_rank


def leading(matrix):
    roots, vectors = np.linalg.eig(matrix)
    vector = vectors[:, roots.real.argmax()].real
    return vector / vector.sum()


@given(st.integers(0, 10**6), st.integers(3, 6), st.sampled_from([1e-2, 1e-5]))
def test_the_balls_hold_the_values_at_random_corners(seed, size, radius):
    random = np.random.default_rng(seed)
    pattern = (random.random((size, size)) < 0.4) | np.roll(np.eye(size, dtype=bool), 1, 0)
    middle = pattern * random.uniform(0.1, 2, (size, size))
    matrix = arb_mat([[arb(e, radius) if e else 0 for e in row] for row in middle])
    with ctx.workprec(128):
        balls = [
            uncertain.growth(matrix),
            uncertain.structure(matrix)[1],
            uncertain.reproductive_value(matrix, 2),
            uncertain.sensitivity(matrix, 1, 0),
            modulus_of_rank(2, uncertain.eigenvalues(matrix)),
        ]
    assert balls[0].rad() < 1.01 * size * radius
    if radius < 1e-4:
        assert all(ball.rad() < 0.1 for ball in balls[:4])
    for _ in range(10):
        corner = middle + pattern * random.choice([-0.999, 0.999], (size, size)) * radius
        second, first = np.sort(abs(np.linalg.eigvals(corner)))[-2:]
        w, v = leading(corner), leading(corner.T)
        values = [first, w[1], v[2] / v[0], v[1] * w[0] / (v @ w), second]
        for value, ball in zip(values, balls, strict=True):
            assert not ball.is_finite() or arb(value, 1e-12).overlaps(ball)
