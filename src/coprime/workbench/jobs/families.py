"""Families of controllers. The calls go through a `Script`, so the Python lines are the ones that ran."""

from __future__ import annotations

import pickle
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from coprime.measures.responses import step_response
from coprime.operations import Outcome
from coprime.operations.families import _family as affine_matrix
from coprime.operations.script import Script, Term, cp
from coprime.systems import closed_loop
from coprime.workbench.jobs.algebra import verdict
from coprime.workbench.jobs.mathml import symbol
from coprime.workbench.jobs.reading import thaw
from coprime.workbench.jobs.typeset import Typesetter, identity_html

_LISTED_POLES = 12


@dataclass(frozen=True)
class Assignment:
    poles: str
    """Empty for the default."""
    integral: bool
    identity = "C = inv(X) * Y, with X * D + Y * N = D_C and G = N * inv(D), for all values of the parameters"

    def family(self, G: Term) -> Term:
        return cp.assign_denominator(G, poles=self.poles or None, integral=self.integral or None)

    def parameters(self, family: Any) -> Sequence[str]:
        return tuple(family.parameters)

    def controller(self, script: Script, family: Term, values: Sequence[str]) -> Term:
        return family.controller(list(values))

    def describe(self, family: Any, typeset: Typesetter) -> str:
        polynomial = typeset.named("Closed-loop polynomial", family.closed_loop_polynomial)
        X, Y = affine_matrix(family, family.X, family.Xh), affine_matrix(family, family.Y, family.Yh)
        groups = (
            {"mu": family.mu, "xi": family.xi, "D_C": family.closed_loop},
            {"N": family.N, "D": family.D},
            {"X": X, "Y": Y},
        )
        return polynomial + "".join(typeset.parts(group.items()) for group in groups)


@dataclass(frozen=True)
class Youla:
    """Q = Q0 + f·K, with a slider for each entry of K. Empty texts stand for the defaults."""

    pole: str
    Q0: str
    filter: str
    identity = "C = inv(X - Q * Nl) * (Y + Q * Dl), with G = inv(Dl) * Nl, for any stable and proper Q"

    def family(self, G: Term) -> Term:
        region = cp.Disk() if G.held.dt else cp.HalfPlane()
        return cp.youla(G, cp.StableRing(region, pole=self.pole)) if self.pole else cp.youla(G)

    def parameters(self, family: Any) -> Sequence[str]:
        height, width = family.shape
        gap = "_" * (max(height, width) > 9)
        return [f"k{gap}{i + 1}{gap}{j + 1}" for i in range(height) for j in range(width)]

    def controller(self, script: Script, family: Term, values: Sequence[str]) -> Term:
        height, width = family.held.shape
        G = family.held.G
        f = script.let("f", cp.rational(self.filter or (f"1/{G.var}" if G.dt else f"1/({G.var} + 1)")))
        K = script.let("K", cp.matrix([list(values[i * width : (i + 1) * width]) for i in range(height)]))
        Q = Term("f * K", f.held * K.held)
        if self.Q0:
            Q0 = script.let("Q0", cp.matrix(self.Q0))
            Q = Term("Q0 + f * K", Q0.held + Q.held)
        return family.controller(script.let("Q", Q))

    def describe(self, family: Any, typeset: Typesetter) -> str:
        return typeset.parts(family._parts())


@dataclass(frozen=True)
class Prepared:
    """What the worker needs again at each move of a slider."""

    plan: Assignment | Youla
    outcome: Outcome
    times: Any
    """The same for every move, so that the curves can be compared."""


@dataclass(frozen=True)
class Family:
    prepared: bytes
    parameters: dict[str, str]
    """Each name with its HTML."""
    references: int
    default_poles: str
    html: str


def _times(plan: Assignment | Youla, family: Any) -> Any:
    """The times in which a typical member settles. With all parameters at zero there may be no response at all."""
    values = ["1/97"] * len(plan.parameters(family))
    C = plan.controller(Script(), Term("family", family), values).held
    t = step_response(closed_loop(family.G, C).T).t
    return t if family.G.dt else t[::2]  # Half the points are enough at the size of a panel.


def _default_poles(plan: Assignment | Youla, family: Any) -> str:
    if not isinstance(plan, Assignment) or plan.poles:
        return ""
    pole, count = "0" if family.G.dt else "-1", sum(family.xi) + family.D.det().degree
    return ", ".join([pole] * count) if 0 < count <= _LISTED_POLES else pole


def prepare(plant: bytes, plan: Assignment | Youla) -> Family:
    script, typeset = Script(), Typesetter()
    G = script.given("G", thaw(plant))
    family = script.let("family", plan.family(G)).held
    outcome = Outcome({}, plan.identity, value=family, listing=script.listing())
    identity = f'<div class="bar">{identity_html(outcome.identity)}{verdict(family.verify())}</div>'
    return Family(
        pickle.dumps(Prepared(plan, outcome, _times(plan, family))),
        {name: f"<math>{symbol(name)}</math>" for name in plan.parameters(family)},
        G.held.shape[0],
        _default_poles(plan, family),
        identity + plan.describe(family, typeset) + typeset.footnote(),
    )
