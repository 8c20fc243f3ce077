"""Plants, and a check of the closed loop that shares no code with the design."""

import flint
import pytest

import coprime as cp


def _constant(M):
    entries = [entry(0) for row in M for entry in row]
    return flint.fmpq_mat(*M.shape, [flint.fmpq(c.numerator, c.denominator) for c in entries])


def _interconnected(G, C):
    """The characteristic polynomial of the two realizations in the loop u = −C·y."""
    P, K = (
        x if isinstance(x, cp.StateSpace) else x * 1 if hasattr(x, "N") else cp.realize(x) for x in (G, C)
    )
    gain = (cp.PolyMatrix.identity(P.shape[1]) + K.D @ P.D).inverse()
    u_plant, u_controller = -gain @ K.D @ P.C, gain @ K.C
    A = cp.block(
        [
            [P.A + P.B @ u_plant, P.B @ u_controller],
            [-K.B @ (P.C + P.D @ u_plant), K.A - K.B @ P.D @ u_controller],
        ]
    )
    return cp.Poly.from_ascending(_constant(A).charpoly().coeffs() if A.shape[0] else [1], var=P.var)


@pytest.fixture
def interconnected():
    return _interconnected


@pytest.fixture
def random_plant():
    def build(random, order, outputs, inputs, feedthrough=False, dt=0):
        """A minimal model of at most this order. Many zeros make its indices uneven."""

        def numbers(height, width):
            return [[random.choice([0, 0, 0, 1, -1, 2, -3]) for _ in range(width)] for _ in range(height)]

        D = numbers(outputs, inputs) if feedthrough else None
        parts = numbers(order, order), numbers(order, inputs), numbers(outputs, order)
        return cp.realize(cp.StateSpace(*parts, D, dt=dt))

    return build


@pytest.fixture
def thesis():
    """Example 10.1 of Michailidis (2014)."""
    return cp.RightFraction("[s+1, 0; 1, 1]", "[s^2-2s, 0; 1, s-1]")
