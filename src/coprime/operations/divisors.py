"""Operations on several polynomial matrices: division, divisors, multiples and equations."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from coprime.operations import checks
from coprime.operations.methods import by_classical, method_options, refuse
from coprime.operations.operation import Input, Operation, choice, flag
from coprime.operations.outcome import Outcome, of_result, single
from coprime.operations.script import Script, Term, cp


def divide(script: Script, A: Term, B: Term, side: str) -> Outcome:
    return of_result(script, cp.divide_right(A, B) if side == "right" else cp.divide_left(A, B))


def gcd(script: Script, *matrices: Term, side: str, transform: bool, method: str, steps: bool) -> Outcome:
    identity = f"G is a greatest common {side} divisor"
    if method != "fast" or steps:
        refuse(
            len(matrices) > 2,
            "the steps and the other methods take two matrices: a numerator and a denominator",
        )
        refuse(transform, "only the method fast, without steps, finds the multipliers and cofactors")
        algorithm = cp.classical.bezoutian_gcrd if method == "bezoutian" else cp.classical.sylvester_gcrd
        pair = [M if side == "right" else M.T for M in matrices]
        call = algorithm(*pair, canonical=method == "fast" or None, trace=steps or None)
        facts = ("coprime", "ranks", "dual_indices")
        return replace(by_classical(script, call, ["G"], identity, side == "left", facts), name="divisor")
    if transform:
        refuse(len(matrices) > 2, "multipliers and cofactors are found for two matrices only")
        return of_result(script, (cp.extended_gcrd if side == "right" else cp.extended_gcld)(*matrices))
    G = (cp.gcrd if side == "right" else cp.gcld)(*matrices)
    check = partial(checks.is_gcd, G.held, [M.held for M in matrices], side)
    return replace(single(script, "G", G, identity, check), name="divisor")


def lcm(script: Script, *matrices: Term, side: str) -> Outcome:
    L = (cp.lclm if side == "left" else cp.lcrm)(*matrices)
    check = partial(checks.is_lcm, L.held, [M.held for M in matrices], side)
    return single(script, "L", L, f"L is a least common {side} multiple", check)


def diophantine(script: Script, A: Term, B: Term, C: Term, unknowns: str) -> Outcome:
    return of_result(script, cp.solve_diophantine(A, B, C, unknowns=unknowns))


def _polynomial(**examples: str) -> tuple[Input, ...]:
    return tuple(Input(name, "a polynomial matrix", example) for name, example in examples.items())


_GROUP = "Divisors and equations"

TABLE = (
    Operation(
        "divide",
        "Division",
        "the quotient and remainder of A by B",
        _GROUP,
        divide,
        (
            Input("A", "a polynomial matrix", "[s^3, s+1; 1, s^2]"),
            Input("B", "the divisor, square and nonsingular", "[s+1, 1; 0, s]"),
        ),
        (choice("side", "right for A = Q·B + R, left for A = B·Q + R", "right", "left"),),
    ),
    Operation(
        "gcd",
        "Greatest common divisor",
        "the greatest common right or left divisor",
        _GROUP,
        gcd,
        _polynomial(A="[s+1, s+2; 0, s+1]", B="[s^2+s, s; s+1, s^2+s+1]"),
        (
            choice("side", "right for A = A0·G, left for A = G·A0", "right", "left"),
            flag("transform", "also give the multipliers X, Y and the cofactors A0, B0"),
            *method_options(
                "sylvester and bezoutian eliminate in that matrix of coefficients, for the fraction A·B⁻¹",
                "sylvester",
                "bezoutian",
            ),
        ),
        more=True,
    ),
    Operation(
        "lcm",
        "Least common multiple",
        "the least common left or right multiple",
        _GROUP,
        lcm,
        _polynomial(A="[s, 1; 0, s+1]", B="[s+1, 0; 0, s+1]"),
        (choice("side", "left for L = W·A, right for L = A·W", "left", "right"),),
        more=True,
    ),
    Operation(
        "diophantine",
        "Diophantine equation",
        "all polynomial solutions of X·A + Y·B = C",
        _GROUP,
        diophantine,
        _polynomial(A="[s^2, 0; 1, s-1]", B="[s+1, 0; 0, 1]", C="[(s+1)^3, 0; 0, (s+2)^2]"),
        (choice("unknowns", "left for X·A + Y·B = C, right for A·X + B·Y = C", "left", "right"),),
    ),
)
