"""The compiled exp, log and sin, against NumPy's."""

import numpy as np
import pytest

from xr_lcl.engine.arithmetic import exponential, logarithm
from xr_lcl.engine.loops import LANES
from xr_lcl.engine.loops import compiled as kernel
from xr_lcl.engine.program import Operation, Step
from xr_lcl.physics.elementary import sin
from xr_lcl.physics.saturation import LOG_DRY

WIDTHS = pytest.mark.parametrize("dtype", [np.float32, np.float64])


def compiled(formula, x):
    padded = np.resize(x, x.size + -x.size % LANES)
    values = (padded, np.empty_like(padded))
    step = Step((Operation(formula, (0,), (1,)),), (0,), (1,))
    kernel(step, ((False, True),) * 2, values)(padded.size, 0, 1, values)
    return values[1][: x.size]


@WIDTHS
def test_exp_is_as_good_as_its_argument(dtype):
    most = 86 if dtype == np.float32 else 700
    x = np.r_[np.linspace(-most, most, 50001), np.linspace(-1, 1, 50001)].astype(dtype)
    error = compiled(exponential, x) / np.exp(x.astype(np.longdouble)) - 1
    assert (np.abs(error) <= np.finfo(dtype).eps * (2 + np.abs(x) / 2)).all()


@WIDTHS
def test_log_is_good_to_a_few_last_places(dtype):
    info = np.finfo(dtype)
    x = np.r_[np.geomspace(info.tiny, info.max / 2, 50001), np.linspace(0.5, 2, 50001)].astype(
        dtype
    )
    np.testing.assert_allclose(
        compiled(logarithm, x), np.log(x.astype(np.longdouble)), rtol=3 * info.eps
    )


@WIDTHS
def test_edges(dtype):
    x = np.array([0, -np.inf, np.inf, np.nan, -1e30, 1e30, LOG_DRY], dtype)
    np.testing.assert_array_equal(compiled(exponential, x), [1, 0, np.inf, np.nan, 0, np.inf, 0])
    x = np.array([1, 0, -0.0, -1, np.nan], dtype)
    np.testing.assert_array_equal(compiled(logarithm, x), [0, LOG_DRY, LOG_DRY, np.nan, np.nan])


def test_sin():
    x = np.linspace(-np.pi, np.pi, 1001)
    np.testing.assert_allclose(compiled(sin, x), np.sin(x), rtol=0, atol=2e-15)
