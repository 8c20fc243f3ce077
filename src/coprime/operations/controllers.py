"""Closing a loop, and designing the controller in it."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any

from coprime.operations import checks
from coprime.operations.forms import BY, TRANSFORM
from coprime.operations.methods import by_classical, method_options, refuse
from coprime.operations.operation import Input, Operation, Option, flag
from coprime.operations.outcome import Outcome, of_result, single
from coprime.operations.plants import of_plant, plant_input
from coprime.operations.rendering import Formulas
from coprime.operations.script import Script, Term, cp
from coprime.values.numbers import whole_number

_FEWEST = "fewest"
_LONG_BITS = 100


def feedback(script: Script, G: Term, C: Term, positive: bool) -> Outcome:
    sign = 1 if positive else -1
    T = cp.feedback(G, C, sign=sign)
    check = partial(checks.is_feedback, G.held, C.held, sign, T.held)
    return single(script, "T", T, f"T = (I {'−' if positive else '+'} G·C)⁻¹·G", check)


def closed_loop(script: Script, G: Term, C: Term) -> Outcome:
    outcome = of_result(script, cp.closed_loop(G, C))
    facts = {"closed_loop_polynomial": cp.closed_loop_polynomial(G, C)}
    if not G.held.field.characteristic:
        facts["stabilizes"] = cp.stabilizes(G, C)
    parts = outcome.parts | {name: script.let(name, term).held for name, term in facts.items()}
    return replace(outcome, parts=parts, loop=(G.held, C.held))


def _digits(text: Any) -> int | None:
    return None if text in (None, _FEWEST) else whole_number(text, f"round, unless it is {_FEWEST},")


def _finished(script: Script, G: Term, C: Term, round: Any, outcome: Outcome) -> Outcome:
    """Add the controller's exact test, and round it if that is asked for."""
    stabilizes = script.let("stabilizes", cp.stabilizes(G, C)).held
    outcome = replace(outcome, parts={**outcome.parts, "stabilizes": stabilizes})
    if round is not None:
        return _rounded(script, G, C, _digits(round), outcome, stabilizes)
    entries = outcome.parts["C"]._rational.numerators.entries()
    is_long = any(C.held.field._bits(entry) > _LONG_BITS for entry in entries)
    return replace(
        outcome,
        value=C.held,
        loop=(G.held, C.held),
        notes=(f"The coefficients are long: the option round, set to {_FEWEST}, shortens them.",) * is_long,
        warnings=("the controller does not stabilize the plant",) * (not stabilizes),
    )


def _rounded(script: Script, G: Term, C: Term, digits: int | None, exact: Outcome, stable: bool) -> Outcome:
    """The exact controller's long parts give way to the rounded ones."""
    result = script.let("rounded", cp.round_controller(G, C, digits=digits))
    controller = of_plant(script, "controller", result.controller)
    kept = {name: x for name, x in exact.parts.items() if name in ("mu", "xi", "parameter_count")}
    facts = script.take(result, "digits", "stabilizes")
    warning = result.held._identity()
    if stable and not facts["stabilizes"]:
        warning += f"; the fewest digits that do are {cp.round_controller(G, C).digits.held}"
    side = getattr(controller.value, "_side", None)
    form = {"left": "C = D⁻¹·N", "right": "C = N·D⁻¹", None: "the controller's state-space model"}[side]
    return Outcome(
        kept | controller.parts | facts,
        f"{form}, rounded, for u = C·(r − y)",
        result.held.verify,
        controller.value,
        warnings=(warning,) * (not facts["stabilizes"]),
        loop=(G.held, controller.value),
        decimals=True,
        notes=("Rounding moves the poles of the loop. Only their stability was checked.",),
    )


def round_controller(script: Script, G: Term, C: Term, round: Any) -> Outcome:
    return _rounded(script, G, C, _digits(round), Outcome({}), cp.stabilizes(G, C).held)


def _family(family: Any, base: Any, kernel: Any) -> Formulas:
    text, latex = (family._cells(base, kernel, latex) for latex in (False, True))
    return Formulas(text, latex, base.shape[1])


def _degrees(text: str | None) -> int | list[int] | None:
    if text is None:
        return None
    numbers = [whole_number(x, "each xi") for x in str(text).strip("[]() ").replace(",", " ").split()]
    return numbers[0] if len(numbers) == 1 else numbers


def assign(
    script: Script, G: Term, D_C: Term | None, poles: Any, xi: Any, integral: bool, values: Any, round: Any
) -> Outcome:
    _digits(round)
    call = cp.assign_denominator(G, closed_loop=D_C, poles=poles, xi=_degrees(xi), integral=integral or None)
    family = script.let("family", call)
    controller = script.let("controller", family.controller(values=values))
    found = family.held
    parts = script.take(family, "mu", "xi", "parameter_count", "closed_loop_polynomial", "N", "D")
    parts["D_C"] = script.let("D_C", family.closed_loop).held
    if found.parameter_count:
        parts |= {
            "X_family": _family(found, found.X, found.Xh),
            "Y_family": _family(found, found.Y, found.Yh),
        }
    for name, term in (("X", controller.D), ("Y", controller.N), ("C", controller.transfer_matrix())):
        parts[name] = script.let(name, term).held
    member = "the given values of the parameters" if values is not None else "all parameters zero"
    identity = "C = X⁻¹·Y, with X·D + Y·N = D_C, for G = N·D⁻¹ and u = C·(r − y)"
    identity += f"; X and Y have {member}" * bool(found.parameter_count)
    check = partial(checks.is_member, found, controller.held)
    return _finished(script, G, controller, round, Outcome(parts, identity, check))


def _ring(script: Script, G: Term, half_plane: Any, sector: Any, disk: Any, **keywords: Any) -> Term:
    refuse(disk is not None and (half_plane, sector) != (None, None), "give a disk or a half plane, not both")
    if sector is not None:
        region = cp.Sector(sector, x=half_plane)
    elif disk is not None or (half_plane is None and G.held.dt):
        region = cp.Disk(r=disk)
    else:
        region = cp.HalfPlane(x=half_plane)
    return script.let("ring", cp.StableRing(region, **keywords))


def stabilize(script: Script, G: Term, Q: Term | None, round: Any, **ring_options: Any) -> Outcome:
    _digits(round)
    ring = _ring(script, G, **ring_options)
    family = script.let("family", cp.youla(G, ring))
    C = script.let("C", family.controller(Q=Q))
    identity = f"u = C·(r − y) puts all poles of the loop in {ring.held.region}"
    check = partial(checks.places_poles, G.held, C.held, ring.held.region)
    return _finished(script, G, C, round, Outcome({"C": C.held}, identity, check))


def stable_hermite(
    script: Script, A: Term, by: str, transform: bool, improper: bool, method: str, steps: bool, **region: Any
) -> Outcome:
    ring = _ring(script, A, proper=False if improper else None, **region)
    identity = f"{'U·A' if by == 'rows' else 'A·U'} = H, with U unimodular in {ring.held}"
    if method != "fast" or steps:
        call = cp.classical.stable_hermite(A if by == "rows" else A.T, ring, trace=steps or None)
        return by_classical(script, call, ["H", "U"] if transform else ["H"], identity, by == "columns")
    if transform:
        return replace(of_result(script, ring.hermite_decomposition(A, by=by)), identity=identity)
    H = ring.hermite_form(A, by=by)
    check = partial(checks.has_transform, ring.held.hermite_decomposition, "H", H.held, A.held, by)
    return single(script, "H", H, identity, check)


_GROUP = "Loops and design"
_UNSTABLE = plant_input("[1/(s-1), 1/(s+1); 0, 1/s]")
_CONTROLLER = Input("C", "a controller, in any form that a plant may have", "[3, 0; 0, 2]", plant=True)
_ROUND = Option(
    "round",
    "text",
    f"round the controller to K significant digits, or to the '{_FEWEST}' that still stabilize",
    metavar="K",
)
_RING = (
    Option("half_plane", "text", "the region Re s < X (default: 0, in continuous time)", metavar="X"),
    Option("sector", "text", "narrow the half plane to |Im s| < SLOPE·(X − Re s)", metavar="SLOPE"),
    Option("disk", "text", "the region |z| < R (default: 1, in discrete time)", metavar="R"),
    Option("pole", "text", "where poles that are free to choose go (default: X − 1, or 0)", metavar="P"),
)

TABLE = (
    Operation(
        "assign",
        "Denominator assignment",
        "all proper controllers that give the chosen closed-loop poles",
        _GROUP,
        assign,
        (
            _UNSTABLE,
            Input("D_C", "the closed-loop denominator, in place of poles", optional=True, flag="closed-loop"),
        ),
        (
            Option(
                "poles",
                "text",
                "a list, a polynomial, or one number for all (default: -1; 0 in discrete time)",
            ),
            Option("xi", "text", "the controller's row degrees: a list, or one number (default: the lowest)"),
            flag("integral", "give integral action, so that steps are tracked exactly"),
            Option("values", "text", "the free parameters, as 1,0,2 or t1=1,t3=2 (default: all 0)"),
            _ROUND,
        ),
        modulus=False,
        plots=True,
        example_options={"poles": "-1, -2+i, -2-i, -3, -4"},
    ),
    Operation(
        "stabilize",
        "Stabilizing controller",
        "a stabilizing controller, from the Youla parametrization",
        _GROUP,
        stabilize,
        (_UNSTABLE, Input("Q", "the stable Youla parameter (default: 0)", optional=True, flag="q")),
        (*_RING, _ROUND),
        modulus=False,
        plots=True,
    ),
    Operation(
        "round",
        "Rounded controller",
        "a controller with short coefficients, and whether it stabilizes",
        _GROUP,
        round_controller,
        (plant_input("1/(s-1)"), replace(_CONTROLLER, example="(1.04321s + 2.0417)/(s + 1.9876)")),
        (replace(_ROUND, default=_FEWEST),),
        modulus=False,
        plots=True,
    ),
    Operation(
        "closed-loop",
        "Closed loop",
        "the loop u = C·(r − y): its transfer matrices and stability",
        _GROUP,
        closed_loop,
        (_UNSTABLE, _CONTROLLER),
        plots=True,
    ),
    Operation(
        "feedback",
        "Feedback",
        "the plant G with C in its feedback path",
        _GROUP,
        feedback,
        (_UNSTABLE, _CONTROLLER),
        (flag("positive", "feed back with a plus sign"),),
    ),
    Operation(
        "stable-hermite",
        "Stable Hermite form",
        "the Hermite form over the stable rational functions",
        _GROUP,
        stable_hermite,
        (Input("A", "a matrix of stable functions", "[(s-1)/(s+2), 1/(s+1); 1/(s+3), s/(s+1)]"),),
        (
            BY,
            TRANSFORM,
            *_RING,
            flag("improper", "admit improper functions to the ring"),
            *method_options("Lundh's Euclidean elimination", "elimination"),
        ),
        modulus=False,
    ),
)
