"""Design for each benchmark plant, and prove the result.

    python benchmarks/design.py [--plants FOLDER] [--quick] [NAME ...]

Times are CPU seconds from the loaded model to the proof: the verdict of `stabilizes` for a controller, and the
error bound for the spectral factor of I + G*·G. The peer is SciPy's pole placement of a regulator and an observer,
in floats and with no proof. The exit status is 1 if one of our loops is not stable.
"""

from __future__ import annotations

import argparse
import sys
import time
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy
from scipy import signal

import coprime as cp

PLANTS = Path(__file__).resolve().parents[2] / "shared" / "plants"
QUICK_ORDER = 6
NOT_STABLE = "NOT STABLE"


def assigned(G: cp.StateSpace) -> bool:
    return cp.stabilizes(G, cp.assign_denominator(G).controller())


def central(G: cp.StateSpace) -> bool:
    return cp.stabilizes(G, cp.youla(G).controller())


def with_parameter(G: cp.StateSpace) -> bool:
    """A stable plant gets C = 0 at Q = 0, so this design takes a full Q."""
    family = cp.youla(G)
    height, width = family.shape
    gains = cp.matrix([[1 + (i + 2 * j) % 3 for j in range(width)] for i in range(height)])
    return cp.stabilizes(G, family.controller(gains / (cp.z if G.dt else cp.s + 2)))


def factored(G: cp.StateSpace) -> bool:
    """`spectral_factor` returns only what it has proved."""
    M = cp.matrix(G)
    spectrum = M(1 / cp.z if G.dt else -cp.s).T @ M + cp.PolyMatrix.identity(G.shape[1])
    return cp.spectral_factor(spectrum).error < 1


DESIGNS: dict[str, Callable[[cp.StateSpace], bool]] = {
    "assign_denominator": assigned,
    "youla, Q = 0": central,
    "youla, full Q": with_parameter,
    "spectral_factor": factored,
}


def measure(path: Path, design: Callable[[cp.StateSpace], bool]) -> str:
    G = cp.load(path)  # Afresh, since a model keeps what was computed from it.
    start = time.process_time()
    try:
        stable = design(G)
    except cp.NoSolutionError as error:
        return f"refused: {error}"
    return f"{time.process_time() - start:.3f}" if stable else NOT_STABLE


def measure_scipy(G: cp.StateSpace) -> str:
    """It takes no repeated poles, so they are spread about ours. Its loop is judged in floats."""
    A, B, C = (numpy.array(M, dtype=float) for M in (G.A, G.B, G.C))
    poles = numpy.linspace(-0.5, 0.5, G.order) - (0 if G.dt else 1)
    start = time.process_time()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            K = signal.place_poles(A, B, poles).gain_matrix
            L = signal.place_poles(A.T, C.T, poles).gain_matrix.T
    except ValueError:
        return "refused"
    seconds = time.process_time() - start
    modes = numpy.linalg.eigvals(numpy.block([[A, -B @ K], [L @ C, A - B @ K - L @ C]]))
    stable = all(abs(modes) < 1) if G.dt else all(modes.real < 0)
    return f"{seconds:.3f}" if stable else f"{seconds:.3f}, unstable"


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("names", nargs="*", metavar="NAME", help="plants to run; all by default")
    parser.add_argument("--plants", type=Path, default=PLANTS, metavar="FOLDER", help="folder of JSON models")
    parser.add_argument("--quick", action="store_true", help=f"only plants of up to {QUICK_ORDER} states")
    arguments = parser.parse_args()
    paths = {path.stem: path for path in sorted(arguments.plants.glob("*.json")) if path.stem != "reference"}
    if not paths or not set(arguments.names) <= set(paths):
        parser.error(f"the plants in {arguments.plants} are: {', '.join(paths) or 'none'}")
    print(
        f"| Plant | Order | {' | '.join(DESIGNS)} | SciPy's place_poles |\n|---|{'--:|' * (len(DESIGNS) + 2)}"
    )
    passed = True
    for name in arguments.names or paths:
        G = cp.load(paths[name])
        if arguments.quick and G.order > QUICK_ORDER:
            continue
        cells = [measure(paths[name], design) for design in DESIGNS.values()]
        print(f"| {name} | {G.order} | {' | '.join(cells)} | {measure_scipy(G)} |", flush=True)
        passed &= NOT_STABLE not in cells
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
