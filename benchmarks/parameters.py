"""`stable_range` on chains of masses with one free mass, beside SymPy's solution of the same Hurwitz inequalities.

Times are CPU seconds, and include reading the model. The peer gets the characteristic polynomial from its own
determinant, and isolates the real roots of the last Hurwitz determinant.
"""

import argparse
import random
import time

import sympy
from sympy.polys.matrices import DomainMatrix

import coprime as cp


def chain(masses):
    """A, as text. Each mass has a spring to the next and a damper, and the first force acts on the last mass."""
    generator, rows = random.Random(masses), [["0"] * (2 * masses) for _ in range(2 * masses)]
    for k in range(masses):
        mass = "m" if k == 1 else f"({generator.randint(50, 200)}/100)"
        rows[k][masses + k] = "1"
        rows[masses + k][masses + k] = f"-({generator.randint(5, 40)}/100)/{mass}"
        for j, weight in ((k - 1, 1), (k, -2), (k + 1, 1)):
            if 0 <= j < masses:
                rows[masses + k][j] = f"{weight}/{mass}"
    rows[-1][0] = "-1/5"
    return rows


def ours(rows):
    size = len(rows)
    A = "; ".join(", ".join(row) for row in rows)
    return cp.stable_range(f"A = [{A}]; B = ones({size}, 1); C = ones(1, {size});")


def peer(rows):
    A = DomainMatrix.from_Matrix(sympy.Matrix(rows).applyfunc(sympy.nsimplify)).to_field()
    a, n = A.charpoly(), len(rows)
    H = [
        [a[2 * j - i + 1] if 0 <= 2 * j - i + 1 <= n else A.domain.zero for j in range(n - 1)]
        for i in range(n - 1)
    ]
    determinant = A.domain.to_sympy(DomainMatrix(H, (n - 1, n - 1), A.domain).det())
    return [float(x) for x in sympy.Poly(sympy.numer(sympy.together(determinant))).real_roots()]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a small chain")
    ours(chain(2))
    print("| States | coprime, s | SymPy, s | Stable for m in |\n|--:|--:|--:|---|")
    for masses in (2,) if parser.parse_args().quick else (2, 5, 8):
        start = time.process_time()
        intervals = ours(chain(masses))
        middle = time.process_time()
        roots = peer(chain(masses))
        limits = [float(x) for pair in intervals for x in pair if x.is_finite and x.exact != 0]
        assert all(min(abs(x - root) for root in roots) < 1e-8 * abs(x) for x in limits), "the limits differ"
        print(f"| {2 * masses} | {middle - start:.3f} | {time.process_time() - middle:.3f} | {intervals} |")


if __name__ == "__main__":
    main()
