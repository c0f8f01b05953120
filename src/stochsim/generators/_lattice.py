"""A shortest vector of a small integer lattice, in exact arithmetic.

Doubles cannot hold the 128-bit inner products of a 64-bit modulus, so
everything here is an integer or a fraction. SymPy has the reduction too, but
its version 1.14 rounds through a double, and so fails on a poor multiplier
with a large modulus, such as 5 with ``2**64``.

Row i of a basis is its own orthogonal part, of squared length ``norms[i]``,
plus ``mu[i][j]`` times the orthogonal part of each earlier row j.
"""

from collections.abc import Sequence
from fractions import Fraction
from itertools import count
from typing import Any, TypeAlias

Vector: TypeAlias = list[int]
Fractions: TypeAlias = list[Fraction]


def shortest_vector(basis: list[Vector]) -> Vector:
    """Return a shortest non-zero integer combination of independent rows."""
    rows, mu, norms = _reduce(basis)
    best, weights = rows[0], [0] * len(rows)

    def descend(level: int, length: Fraction) -> None:
        """Try each weight of this row that could still beat the best."""
        nonlocal best
        if level < 0:
            if length:
                best = [_dot(weights, c) for c in zip(*rows, strict=True)]
            return
        later = range(level + 1, len(rows))
        centre = -sum(weights[i] * mu[i][level] for i in later)
        for ray in count(round(centre)), count(round(centre) - 1, -1):
            for weight in ray:
                total = length + (weight - centre) ** 2 * norms[level]
                if total >= _dot(best, best):
                    break
                weights[level] = weight
                descend(level - 1, total)

    descend(len(rows) - 1, Fraction(0))
    return best


def _reduce(
    basis: list[Vector],
) -> tuple[list[Vector], list[Fractions], Fractions]:
    """Make the rows short and nearly orthogonal (the LLL algorithm)."""
    rows = list(basis)
    mu: list[Fractions] = []
    norms: Fractions = []
    while (k := len(norms)) < len(rows):  # the first k rows are reduced
        dots: Fractions = []  # of row k with each earlier orthogonal part
        for j in range(k):
            dots.append(_dot(rows[k], rows[j]) - _dot(mu[j], dots))
        new = [dot / norm for dot, norm in zip(dots, norms, strict=True)]
        norm = Fraction(_dot(rows[k], rows[k]) - _dot(new, dots))
        for j in reversed(range(k)):
            if times := round(new[j]):
                rows[k] = _minus(rows[k], times, rows[j])
                new[: j + 1] = _minus(new[: j + 1], times, [*mu[j], 1])
        if k and norm < (Fraction(99, 100) - new[-1] ** 2) * norms[-1]:
            rows[k - 1], rows[k] = rows[k], rows[k - 1]
            del mu[-1], norms[-1]
        else:
            mu.append(new)
            norms.append(norm)
    return rows, mu, norms


def _dot(u: Sequence[Any], v: Sequence[Any]) -> Any:
    return sum(s * t for s, t in zip(u, v, strict=True))


def _minus(u: Sequence[Any], times: int, v: Sequence[Any]) -> list[Any]:
    return [s - times * t for s, t in zip(u, v, strict=True)]
