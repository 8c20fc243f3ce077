"""Seeded random values, shared files, and oracles that share no code with the product."""

import dataclasses
import itertools
import json
import os
from fractions import Fraction
from pathlib import Path

import pytest

import coprime as cp

ROOT = Path(__file__).resolve().parent.parent
SHARED = Path(os.environ.get("COPRIME_SHARED", ROOT.parent / "shared"))
FIELDS = [cp.QQ, cp.GF(2), cp.GF(7), cp.GF(2**61 - 1)]
SHAPES = [(0, 0), (0, 2), (2, 0), (1, 1), (1, 3), (3, 1), (2, 2), (2, 3), (3, 2), (3, 3), (4, 3), (4, 4)]

each_field = pytest.mark.parametrize("field", FIELDS, ids=str)


def _skipped(folder):
    return [pytest.param(None, marks=pytest.mark.skip(reason=f"../shared/{folder} is absent"))]


def plant_names():
    """Parameters for a test over the benchmark plants; one skipped parameter where they are absent."""
    names = sorted(path.stem for path in SHARED.glob("plants/*.json") if path.stem != "reference")
    return names or _skipped("plants")


def plant_path(name):
    return SHARED / "plants" / f"{name}.json"


def reference(name):
    return json.loads(plant_path("reference").read_text())[name]


def random_poly(random, degree, field=cp.QQ, bound=5):
    """Of at most this degree, with some fractions among the coefficients over QQ."""
    denominators = [1] if field.characteristic else [1, 1, 1, 2, 3]
    numbers = [
        Fraction(random.randint(-bound, bound), random.choice(denominators)) for _ in range(degree + 1)
    ]
    return cp.Poly.from_ascending(numbers, field=field)


def random_matrix(random, height, width, degree=2, field=cp.QQ, bound=5):
    """Each entry has a random degree up to `degree`, and some are zero."""
    if not height * width:
        return cp.PolyMatrix.zero(height, width, field=field)
    rows = [
        [random_poly(random, random.randint(-1, degree), field, bound) for _ in range(width)]
        for _ in range(height)
    ]
    return cp.PolyMatrix(rows)


def random_nonsingular(random, size, degree=2, field=cp.QQ):
    while not (A := random_matrix(random, size, size, degree, field)).det():
        pass
    return A


def random_unimodular(random, size, degree=1, field=cp.QQ):
    """A unit lower times a unit upper triangular matrix."""
    if not size:
        return cp.PolyMatrix.zero(0, 0, field=field)

    def triangle():
        rows = [
            [random_poly(random, degree, field, 3) if j < i else int(i == j) for j in range(size)]
            for i in range(size)
        ]
        return cp.PolyMatrix(rows, field=field)

    return triangle() @ triangle().T


def varied_matrices(random, field=cp.QQ, shapes=SHAPES):
    """For each shape: a zero matrix, a random one, a rank-deficient one, and one with repeated factors."""
    for height, width in shapes:
        inner = min(height, width)
        yield cp.PolyMatrix.zero(height, width, field=field)
        yield random_matrix(random, height, width, 2, field)
        low = max(inner - 1, 0)
        yield random_matrix(random, height, low, 1, field) @ random_matrix(random, low, width, 2, field)
        f, g = (cp.Poly.from_ascending([random.randint(-2, 2), 1], field=field) for _ in range(2))
        S = cp.PolyMatrix.diagonal(
            [f ** random.randint(0, 3) * g ** random.randint(0, 1) for _ in range(inner)], field=field
        )
        left, right = random_unimodular(random, height, 1, field), random_unimodular(random, width, 1, field)
        yield left[:, :inner] @ S @ right[:inner, :]


def laplace(rows):
    """The determinant of a nonempty square nested list, by its definition."""
    if len(rows) == 1:
        return rows[0][0]
    return sum(
        (-1) ** j * entry * laplace([row[:j] + row[j + 1 :] for row in rows[1:]])
        for j, entry in enumerate(rows[0])
    )


def minors(rows, size):
    for chosen in itertools.combinations(rows, size):
        for columns in itertools.combinations(range(len(chosen[0])), size):
            yield laplace([[row[j] for j in columns] for row in chosen])


def tampered(result, random):
    """Copies of a result, each with one coefficient of one matrix changed, by the name of that matrix."""
    for field in dataclasses.fields(result):
        M = getattr(result, field.name)
        if isinstance(M, cp.PolyMatrix | cp.RationalMatrix) and 0 not in M.shape:
            rows = M.tolist()
            i, j = random.randrange(M.shape[0]), random.randrange(M.shape[1])
            power = random.randint(0, max(rows[i][j].numerator.degree, 0))
            rows[i][j] += cp.Poly.from_ascending([0] * power + [1], field=M.field, var=M.var)
            yield field.name, dataclasses.replace(result, **{field.name: type(M)(rows)})
