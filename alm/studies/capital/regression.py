"""Least squares on the few terms that earn their place."""

from dataclasses import dataclass
from itertools import combinations_with_replacement
from typing import Self

import numpy as np

from alm.arrays import Floats

Term = tuple[int, ...]
"""The factors to multiply; none for the constant."""


def polynomial_terms(factors: int, degree: int) -> list[Term]:
    return [
        term
        for power in range(1, degree + 1)
        for term in combinations_with_replacement(range(factors), power)
    ]


def _columns(factors: Floats, terms: list[Term]) -> Floats:
    return np.column_stack([factors[:, term].prod(axis=1) for term in terms])


@dataclass(frozen=True, eq=False)
class Polynomial:
    terms: list[Term]
    coefficients: Floats
    left_out_errors: Floats  # at each point, of the same terms fitted to the others

    @classmethod
    def fitted(cls, factors: Floats, values: Floats, candidates: list[Term]) -> Self:
        """Terms are added, the most useful first, while Schwarz's criterion improves.

        >>> x = np.linspace(-1.0, 1.0, 20)[:, None]
        >>> Polynomial.fitted(x, 2.0 + x[:, 0] ** 2, polynomial_terms(1, 3)).terms
        [(), (0, 0)]
        """
        count = len(values)
        chosen: list[Term] = [()]
        others = _columns(factors, [(), *candidates])[:, 1:]
        sizes, others, rest = (
            (others**2).sum(axis=0),
            others - others.mean(axis=0),
            values - values.mean(),
        )
        while len(chosen) < count // 3 and rest @ rest > 1e-24 * (values @ values):
            norms = (others**2).sum(axis=0)
            gains = np.divide(
                (rest @ others) ** 2, norms, out=0.0 * norms, where=norms > 1e-12 * sizes
            )
            if gains.max(initial=0.0) <= (rest @ rest) * (1.0 - count ** (-1.0 / count)):
                break
            chosen.append(candidates[best := int(gains.argmax())])
            direction = others[:, best] / np.sqrt(norms[best])
            rest = rest - direction * (direction @ rest)
            others = others - np.outer(direction, direction @ others)
        basis, triangle = np.linalg.qr(_columns(factors, chosen))
        leverage = np.minimum((basis**2).sum(axis=1), 1.0 - 1e-9)
        return cls(chosen, np.linalg.solve(triangle, basis.T @ values), rest / (1.0 - leverage))

    def __call__(self, factors: Floats) -> Floats:
        values = np.zeros(len(factors))
        for term, coefficient in zip(self.terms, self.coefficients, strict=True):
            values += coefficient * factors[:, term].prod(axis=1)
        return values
