"""The Taylor stepper's choice of steps."""

import math

import pytest

import tangency

pytest.importorskip("llvmlite")


def test_no_step_jumps_over_a_narrow_rational_pulse():
    model = tangency.model("x' = 1/(1 + 10^12*(t - 5)^2)")
    runs = tangency.motion.ensemble(model, {"x": [0, 1]}, [0, 10])
    area = 2e-6 * math.atan(5e6)
    assert runs.values[:, -1, 0] == pytest.approx([area, 1 + area], abs=1e-9)
