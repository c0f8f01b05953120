"""The spectral test of a congruential multiplier."""

import math
from dataclasses import dataclass

from stochsim._checks.arguments import as_integer
from stochsim.generators._lattice import shortest_vector
from stochsim.generators._stream import MAX_MODULUS

#: Hermite's constant to the power `dim`. A lattice of determinant m has a
#: vector whose squared length is at most that constant times m ** (2 / dim).
HERMITE_POWERS = {2: 4 / 3, 3: 2, 4: 4, 5: 8, 6: 64 / 3, 7: 64, 8: 256}


@dataclass(frozen=True)
class SpectralResult:
    """The most widely spaced hyperplanes that cover a generator's points.

    Attributes
    ----------
    nu_squared : int
        The squared length of `vector`, exactly.
    vector : tuple of int
        The hyperplanes' normal, with its first non-zero entry positive.
    spacing : float
        The distance between neighbouring hyperplanes, ``nu_squared ** -0.5``.
    merit : float
        The least spacing that any lattice of this density has, divided by
        `spacing`. It lies in (0, 1], and larger is better.
    """

    nu_squared: int
    vector: tuple[int, ...]
    spacing: float
    merit: float

    def __repr__(self) -> str:
        return (
            f"SpectralResult(nu_squared={self.nu_squared}, "
            f"vector={self.vector}, spacing={self.spacing:.3g}, "
            f"merit={self.merit:.3g})"
        )


def spectral_test(a: int, m: int, dim: int) -> SpectralResult:
    """Find the widest gap in the lattice of `dim` successive outputs.

    This is the shortest non-zero integer vector ``h`` with
    ``h[0] + h[1] * a + ... + h[dim - 1] * a ** (dim - 1)`` divisible by `m`.

    Parameters
    ----------
    a : int
        The multiplier. The increment only shifts the lattice.
    m : int
        The modulus, from 2 to ``2**64``.
    dim : int
        The dimension, from 2 to 8.

    Returns
    -------
    SpectralResult

    Notes
    -----
    The test describes the lattice of all `m` states, which a generator of
    period `m` or ``m - 1`` fills. One with a shorter period visits part of it
    and can have wider gaps. A multiplicative generator with ``m = 2**e`` and
    ``a % 8 == 5`` fills a shifted lattice of modulus ``m // 4``; pass that.

    Examples
    --------
    RANDU's triples lie on planes nearly a tenth of the cube apart:

    >>> from stochsim.generators import spectral_test
    >>> spectral_test(65539, 2**31, 3)
    SpectralResult(nu_squared=118, vector=(9, -6, 1), spacing=0.0921,
                   merit=0.0075)
    """
    m = as_integer(m, "m", 2, MAX_MODULUS)
    a = as_integer(a, "a") % m
    dim = as_integer(dim, "dim", min(HERMITE_POWERS), max(HERMITE_POWERS))
    vector = shortest_vector(dual_basis(a, m, dim))
    sign = 1 if next(h for h in vector if h) > 0 else -1
    nu_squared = sum(h * h for h in vector)
    best = (HERMITE_POWERS[dim] * m**2) ** (1 / dim)
    return SpectralResult(
        nu_squared,
        tuple(sign * h for h in vector),
        spacing=1 / math.sqrt(nu_squared),
        merit=math.sqrt(nu_squared / best),
    )


def dual_basis(a: int, m: int, dim: int) -> list[list[int]]:
    """Rows whose integer combinations are the normals of all covering sets."""
    basis = [[int(i == j) for j in range(dim)] for i in range(dim)]
    basis[0][0] = m
    for i in range(1, dim):
        basis[i][0] = -pow(a, i, m)
    return basis
