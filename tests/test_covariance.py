"""The verdict on a covariance matrix, which must not depend on units."""

import numpy as np
import pytest

from stochsim._checks.arguments import as_covariance

INDEFINITE = np.array([[1, 0.9, 0.9], [0.9, 1, -0.9], [0.9, -0.9, 1]])
UNITS = [(1, 1, 1), (1e10, 1, 1e-10), (1e-150,) * 3, (1e70, 3, 1e-150)]


@pytest.mark.parametrize("units", UNITS)
@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (INDEFINITE, "semi-definite.* eigenvalue -0.8,"),
        (1.500001 * np.eye(3) - 0.500001, "eigenvalue -2e-06"),
        ([[1, 0, 0], [0, 1, 0.5], [0, 0.4, 1]], "symmetric"),
        (np.diag([1, 1, -1e-3]), "entry 2 .* negative variance"),
        ([[1, 0, 0], [0, 1, 1e-9], [0, 1e-9, 0]], r"\[1, 2\], too large"),
    ],
)
def test_invalid_in_any_units(matrix, message, units):
    with pytest.raises(ValueError, match=f"^sigma must be .*{message}"):
        as_covariance(matrix * np.outer(units, units), "sigma")


@pytest.mark.parametrize("units", UNITS)
@pytest.mark.parametrize(
    "matrix", [np.ones((3, 3)), 1.5 * np.eye(3) - 0.5, np.diag([1, 0, 2])]
)
def test_singular_is_valid_unless_the_caller_objects(matrix, units):
    cov = matrix * np.outer(units, units)
    np.testing.assert_array_equal(as_covariance(cov, "cov"), cov)
    with pytest.raises(ValueError, match=r"singular to rounding; do this$"):
        as_covariance(cov, "cov", if_singular="do this")


def test_asymmetry_from_rounding_is_removed():
    result = as_covariance([[1, 0.5 + 1e-12], [0.5, 1]], "cov")
    assert result[0, 1] == result[1, 0] == pytest.approx(0.5)


def test_a_correlation_that_would_overflow():
    with pytest.raises(ValueError, match="too large for the variances"):
        as_covariance([[1e-300, 1e150], [1e150, 1e-300]], "cov")


@pytest.mark.parametrize("shape", [(2,), (2, 3), (2, 2, 2)])
def test_not_square(shape):
    with pytest.raises(ValueError, match="corr must have shape"):
        as_covariance(np.ones(shape), "corr")
