"""Quadratics for all objectives and constraints, fitted to the latest points near a parent."""

import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from csemo._backends import tuning
from csemo._backends.contract import FloatArray, Point

from .selection import HUGE, Keys
from .steps import Box, total

KEPT = 256
MAX_CONSTRAINTS = 32


class Shape(IntEnum):
    EXCHANGES = 0
    """Separable, blind to constraints, and searched by transfers alone, which keep a sum."""
    SEPARABLE = 1
    COUPLED = 2


class Sample(NamedTuple):
    x: Keys
    keys: Keys
    g: Keys
    """Either is empty where it is missing or not finite."""


def sample_of(x: Point, keys: Keys, g: Keys, k: int) -> Sample:
    """The last of k constraints stands for all that are beyond MAX_CONSTRAINTS too."""
    is_usable = min(len(g), MAX_CONSTRAINTS) == k > 0 and all(abs(v) < HUGE for v in g)
    return Sample(
        tuple(map(float, x)),
        keys if all(abs(v) < HUGE for v in keys) else (),
        (*g[: k - 1], max(g[k - 1 :])) if is_usable else (),
    )


class Quadratics(NamedTuple):
    """Of scaled offsets from a point. The last index counts the objectives, then constraints."""

    value: FloatArray
    slope: FloatArray
    curve: FloatArray
    cross: FloatArray


def count_terms(box: Box, shape: Shape) -> int:
    n = len(box.lower)
    pairs = n * (n - 1) // 2 if shape == Shape.COUPLED else 0
    return 1 + n + sum(box.span(j) > 1 for j in range(n)) + pairs


def least_samples(box: Box, shape: Shape) -> int:
    return 2 + (count_terms(box, shape) if shape == Shape.COUPLED else len(box.lower))


class Fit:
    """Weighted least squares around one point. `work` estimates the operations done."""

    def __init__(self, samples: tuple[Sample, ...], box: Box, shape: Shape, x: Point) -> None:
        self.samples, self.box, self.shape, self.n = samples, box, shape, len(x)
        self.terms = count_terms(box, shape)
        self.offsets = np.array([z.x for z in samples]) - np.array(list(map(float, x)))
        stretched = self.offsets * (1 / (_sums(np.abs(self.offsets)) / len(samples) + 1))
        self.far = _sums((stretched * stretched).T)
        near = self.offsets[self.far <= self.reach(self.far)]
        self.scale = [math.sqrt(v / len(near)) + 0.5 for v in _sums(near * near).tolist()]
        self.inverse = [1 / v for v in self.scale]
        self.work = 3 * len(samples) * (self.n + 8)

    def reach(self, far: FloatArray) -> float:
        """The squared distance within which there are 2.5 points for each term."""
        return float(np.sort(far)[: tuning.SAMPLES_FOR_TWO_TERMS * self.terms // 2][-1])

    def quadratics(self, outputs: list[Keys], base: Keys) -> Quadratics | None:
        """For one output row for each sample, less `base`. None if too few rows are there."""
        usable = [i for i, row in enumerate(outputs) if row]
        if len(usable) < least_samples(self.box, self.shape):
            return None
        p, limit = self.terms, self.reach(self.far[usable])
        near = [i for i in usable if self.far[i] <= limit]
        closeness = [1 / (float(self.far[i]) / (limit + 1e-9) + tuning.SOFTENING) for i in near]
        system = np.zeros((p, p + len(base)))
        for i, close in zip(near, closeness, strict=True):
            row = np.concatenate([self.terms_at(i), np.subtract(outputs[i], base)])
            system += np.outer(close * close * row[:p], row)
        system[range(p), range(p)] += total(v * v for v in closeness) * tuning.RIDGE
        self.work += (len(near) + p // 3) * p * (p // 2 + len(base) + 8) // 2
        return self.parted(solved(system))

    def terms_at(self, i: int) -> FloatArray:
        z = self.offsets[i] * self.inverse
        a, b = self.pairs()
        return np.concatenate([[1], z, (z * z)[self.curved()], z[a] * z[b]])

    def curved(self) -> list[int]:
        return [j for j in range(self.n) if self.box.span(j) > 1]

    def pairs(self) -> tuple[list[int], list[int]]:
        rows = range(self.n if self.shape == Shape.COUPLED else 0)
        return [a for a in rows for _ in range(a)], [b for a in rows for b in range(a)]

    def parted(self, coefficients: FloatArray) -> Quadratics:
        model, (a, b) = flat(self.n, coefficients.shape[1]), self.pairs()
        parts = np.split(coefficients, np.cumsum([1, self.n, len(self.curved())]))
        model.value[:], model.slope[:], model.curve[self.curved()], model.cross[a, b] = parts
        model.cross[b, a] = model.cross[a, b]
        return model


def flat(n: int, outputs: int) -> Quadratics:
    return Quadratics(*(np.zeros((n,) * axes + (outputs,)) for axes in (0, 1, 1, 2)))


def _sums(rows: FloatArray) -> FloatArray:
    """Row after row, where `np.sum` would add in pairs."""
    sums: FloatArray = np.cumsum(rows, axis=0)[-1]
    return sums


def solved(system: FloatArray) -> FloatArray:
    """Gauss's elimination on the upper half of a symmetric matrix, with its right-hand sides."""
    p = len(system)
    for a in range(p):
        system[a + 1 :] += np.outer(-system[a, a + 1 : p] / system[a, a], system[a])
    for a in reversed(range(p)):
        system[a, p:] /= system[a, a]
        system[:a, p:] += np.outer(-system[:a, a], system[a, p:])
    return system[:, p:]
