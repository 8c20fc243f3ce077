"""Operations on one matrix: normal forms, kernels, determinant, rank and inverse."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from coprime.operations import checks
from coprime.operations.methods import STEPS, by_classical, method_options, refuse
from coprime.operations.operation import Input, Operation, Option, choice, flag
from coprime.operations.outcome import Outcome, of_result, single
from coprime.operations.script import Script, Term, cp
from coprime.values.scalars import Poly


def _product(by: str, letter: str) -> str:
    return f"{'U·A' if by == 'rows' else 'A·U'} = {letter}"


def _one_sided(script: Script, A: Term, kind: str, by: str, transform: bool) -> Outcome:
    letter, decompose = kind[0].upper(), getattr(cp, f"{kind}_decomposition")
    if transform:
        return of_result(script, decompose(A, by=by))
    form = getattr(cp, f"{kind}_form")(A, by=by)
    check = partial(checks.has_transform, decompose.held, letter, form.held, A.held, by)
    return single(script, letter, form, f"{_product(by, letter)}, for some unimodular U", check)


def _two_sided(script: Script, A: Term, kind: str, transform: bool) -> Outcome:
    decompose = getattr(cp, f"{kind}_decomposition")
    if transform:
        return of_result(script, decompose(A))
    form = getattr(cp, f"{kind}_form")(A)
    check = partial(checks.has_transform, decompose.held, "S", form.held, A.held)
    return single(script, "S", form, f"U·{A}·V = S, for some unimodular U and V", check)


def hermite(
    script: Script, A: Term, by: str, transform: bool, method: str, steps: bool, precision: int | None
) -> Outcome:
    refuse(precision is not None and method != "approximate", "precision is for the method approximate")
    if method == "fast" and not steps:
        return _one_sided(script, A, "hermite", by, transform)
    rows, trace = A if by == "rows" else A.T, steps or None
    identity = _product(by, "H")
    facts: tuple[str, ...] = ()
    if method == "fast":
        call, identity = (
            cp.classical.hermite_by_elimination(rows, trace=trace),
            f"{identity}, with U unimodular",
        )
    elif method == "approximate":
        facts = ("relative_residual",)
        digits = 15 if precision is None else precision
        call = cp.classical.approximate_hermite(rows, digits, trace=trace)
        identity = f"{identity.replace('=', '≈')}: H is approximate, from coefficients of {digits} digits"
    elif method == "triangular":
        call, identity = cp.classical.triangularize(rows, trace=trace), f"{identity}, triangular, in integers"
    else:
        call = cp.classical.integral_hermite(rows, trace=trace)
        identity += ", the Hermite form scaled to integers"
    return by_classical(script, call, ["H", "U"] if transform else ["H"], identity, by == "columns", facts)


def popov(script: Script, A: Term, by: str, transform: bool, steps: bool) -> Outcome:
    if not steps:
        return _one_sided(script, A, "popov", by, transform)
    result = script.let("result", cp.classical.neven_praagman(A, by=by, canonical=True, trace=True))
    parts = {"P": script.let("P", result.R).held}
    if transform:
        parts |= script.take(result, "U")
    identity, taken = f"{_product(by, 'P')}, with U unimodular", result.held.steps
    check = partial(checks.has_transform, cp.popov_decomposition.held, "P", parts["P"], A.held, by)
    return Outcome(parts, identity, check, None if transform else parts["P"], taken, taken.start)


def smith(script: Script, A: Term, transform: bool, method: str, steps: bool, prime: int | None) -> Outcome:
    refuse(prime is not None and method != "padic", "prime is for the method padic")
    if method == "fast" and not steps:
        return _two_sided(script, A, "smith", transform)
    identity = "U·A·V = S, with U and V unimodular"
    if method == "padic":
        refuse(transform, "the method padic finds no transforms: choose fast or elimination")
        call = cp.classical.smith_padic(A, prime=prime, trace=steps or None)
        return by_classical(script, call, ["S"], identity, facts=("moduli",))
    call = cp.classical.smith_by_elimination(A, trace=steps or None)
    return by_classical(script, call, ["S", "U", "V"] if transform else ["S"], identity)


def smith_mcmillan(script: Script, G: Term, transform: bool, steps: bool) -> Outcome:
    if not steps:
        return _two_sided(script, G, "smith_mcmillan", transform)
    call = cp.classical.smith_mcmillan_by_elimination(G, trace=True)
    return by_classical(
        script, call, ["S", "U", "V"] if transform else ["S"], "U·G·V = S, with U and V unimodular"
    )


def reduce(script: Script, A: Term, by: str, transform: bool, method: str, steps: bool) -> Outcome:
    names = ["R", "U"] if transform else ["R"]
    identity = f"{_product(by, 'R')}, with U unimodular and R {by[:-1]} reduced"
    if method != "fast" or steps:
        # The default method gives a reduced matrix back as it is, and any other in Popov form.
        is_reduced = (cp.is_row_reduced if by == "rows" else cp.is_column_reduced)(A).held
        canonical = method == "fast" and not is_reduced
        call = cp.classical.neven_praagman(A, by=by, canonical=canonical or None, trace=steps or None)
        return by_classical(script, call, names, identity)
    result = script.let("result", cp.row_reduce(A) if by == "rows" else cp.column_reduce(A))
    return Outcome(
        script.take(result, *names), identity, result.held.verify, None if transform else result.held.R
    )


def kernel(script: Script, A: Term, side: str) -> Outcome:
    K = cp.right_kernel(A) if side == "right" else cp.left_kernel(A)
    identity = f"{'A·K' if side == 'right' else 'K·A'} = 0, with K a minimal basis"
    return single(script, "K", K, identity, partial(checks.is_kernel, A.held, K.held, side))


def det(script: Script, A: Term) -> Outcome:
    return replace(single(script, "det", cp.det(A), "", None), name="determinant")


def rank(script: Script, A: Term) -> Outcome:
    found = script.let("rank", cp.rank(A)).held
    return Outcome({"rank": found}, value=Poly.from_ascending([found]), name="normal_rank")


def inverse(script: Script, A: Term) -> Outcome:
    X = cp.inverse(A)
    return single(script, "X", X, "A·X = I", partial(checks.is_inverse, A.held, X.held))


BY = choice("by", "work by row or by column operations", "rows", "columns")
TRANSFORM = flag("transform", "also give the matrices that carry out the row and column operations")
_POLYNOMIAL = (Input("A", "a polynomial matrix", "[s^2+1, s, 1; s, s+1, 0; s^2, 1, s]"),)
_ANY = (Input("A", "a polynomial or rational matrix", "[s+1, 1; 2, s]"),)
_FORMS, _BASIC = "Normal forms", "Linear algebra"

TABLE = (
    Operation(
        "hermite",
        "Hermite form",
        "the triangular canonical form",
        _FORMS,
        hermite,
        _POLYNOMIAL,
        (
            BY,
            TRANSFORM,
            *method_options(
                "integral avoids fractions, triangular stops at a triangular matrix, and approximate rounds",
                "integral",
                "triangular",
                "approximate",
            ),
            Option(
                "precision",
                "integer",
                "the digits that the method approximate keeps (default: 15)",
                metavar="K",
            ),
        ),
    ),
    Operation(
        "popov",
        "Popov form",
        "the canonical form of least degrees",
        _FORMS,
        popov,
        _POLYNOMIAL,
        (BY, TRANSFORM, STEPS),
    ),
    Operation(
        "smith",
        "Smith form",
        "the diagonal form of a polynomial matrix",
        _FORMS,
        smith,
        (Input("A", "a polynomial matrix", "[s+1, s^2-1; s^2+s, 2s+2]"),),
        (
            TRANSFORM,
            *method_options(
                "elimination uses row and column operations, and padic does those modulo a prime",
                "elimination",
                "padic",
            ),
            Option(
                "prime", "integer", "the prime that the method padic tries first (default: 8209)", metavar="P"
            ),
        ),
    ),
    Operation(
        "smith-mcmillan",
        "Smith–McMillan form",
        "the diagonal form of a rational matrix",
        _FORMS,
        smith_mcmillan,
        (Input("G", "a plant", "[1/(s+1), 2/(s+3); 1/(s+1), 1/(s+1)]", plant=True),),
        (TRANSFORM, STEPS),
    ),
    Operation(
        "reduce",
        "Row or column reduction",
        "an equivalent matrix with the least row or column degrees",
        _FORMS,
        reduce,
        (Input("A", "a polynomial matrix", "[s^3+s, s^2+2; s^2, s+1]"),),
        (
            BY,
            TRANSFORM,
            *method_options("neven-praagman stops as soon as the degrees are least", "neven-praagman"),
        ),
    ),
    Operation(
        "kernel",
        "Kernel",
        "a minimal polynomial basis of the null space",
        _BASIC,
        kernel,
        (Input("A", "a polynomial or rational matrix", "[s, 1, s+1; s^2, s+1, 1]"),),
        (choice("side", "right for A·K = 0, left for K·A = 0", "right", "left"),),
    ),
    Operation("det", "Determinant", "the determinant", _BASIC, det, _ANY),
    Operation("rank", "Rank", "the normal rank", _BASIC, rank, _ANY),
    Operation("inverse", "Inverse", "the inverse", _BASIC, inverse, _ANY),
)
