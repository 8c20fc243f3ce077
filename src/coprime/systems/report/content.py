"""What a report says, apart from how it is laid out."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal
from itertools import groupby
from typing import TYPE_CHECKING, NamedTuple

from coprime.models.fractions import MatrixFraction
from coprime.systems.report.located import LocatedRoot
from coprime.systems.report.numerals import complex_text, counted

if TYPE_CHECKING:
    from coprime.systems.report.report import Report

_MOST_ROOTS = 36
"""Of one kind in an abridged report, a conjugate pair counting once."""


class Entry(NamedTuple):
    """A real root or a conjugate pair."""

    value: str
    exact: bool
    notes: str
    stable: bool


class Section(NamedTuple):
    heading: str
    entries: list[Entry]
    omitted: str


def title(report: Report) -> str:
    sizes = f"{counted(report.shape[0], 'output')} and {counted(report.shape[1], 'input')}"
    if report.states is not None:
        kind = f"State-space model with {counted(report.states, 'state')}, {sizes}"
    elif isinstance(report.plant, MatrixFraction):
        kind = f"{report.plant._side.capitalize()} fraction with {sizes}"
    else:
        kind = f"Transfer matrix with {sizes}"
    if report.field.characteristic:
        return f"{kind}, over {report.field}"
    if not report.dt:
        return f"{kind}, in continuous time"
    return f"{kind}, in discrete time" + ("" if report.dt is True else f" with period {report.dt}")


def summary(report: Report) -> list[tuple[str, str]]:
    """Labels and answers."""
    orders = report.orders_at_infinity
    at_infinity = report.mcmillan_degree - report.pole_polynomial.degree
    rank, degree = str(report.rank), str(report.mcmillan_degree)
    if report.rank < min(report.shape):
        rank += f" (deficient: full rank is {min(report.shape)})"
    if at_infinity:
        degree += f" ({report.pole_polynomial.degree} finite, {at_infinity} at infinity)"
    if report.warnings:
        degree += " (exact for the numbers given: see the warnings below)"
    rows = [("Rank", rank), ("McMillan degree", degree)]
    if report.stable is not None:
        caveat = " (its finite poles are; it is improper)" if report.stable and not report.proper else ""
        modes = {"pole": report.poles, "hidden mode": report.hidden_modes}
        rows.append(("Stable", _verdict(modes, bool(report.dt)) + caveat))
        rows.append(("Minimum phase", _verdict({"zero": report.zeros}, bool(report.dt))))
    strict = ", strictly" if all(order > 0 for order in orders) else ""
    rows.append(("Proper", f"yes{strict}" if report.proper else "no"))
    if not report.proper:
        rows.append(("Poles at infinity", _orders([-order for order in reversed(orders) if order < 0])))
    return [
        *rows,
        ("Zeros at infinity", _orders([order for order in orders if order > 0])),
        ("Controllability indices", _sequence(report.controllability_indices)),
        ("Observability indices", _sequence(report.observability_indices)),
    ]


def _verdict(kinds: Mapping[str, Sequence[LocatedRoot]], discrete: bool) -> str:
    places = (
        ("outside the unit circle", "on the unit circle")
        if discrete
        else ("in the right half plane", "on the imaginary axis")
    )
    reasons = [
        f"{counted(count, noun)} {place}"
        for noun, roots in kinds.items()
        for on_boundary, place in enumerate(places)
        if (count := _count([r for r in roots if not r.stable and r.on_boundary == on_boundary]))
    ]
    return "no: " + ", ".join(reasons) if reasons else "yes"


def _count(roots: Sequence[LocatedRoot]) -> int:
    return sum(root.multiplicity for root in roots)


def _sequence(numbers: Sequence[int]) -> str:
    runs = [(number, len(list(run))) for number, run in groupby(numbers)]
    parts = [f"{n} ({count} times)" if count > 4 else ", ".join([str(n)] * count) for n, count in runs]
    return ", ".join(parts) or "none"


def _orders(orders: Sequence[int]) -> str:
    return f"of order{'s' * (len(orders) > 1)} {_sequence(orders)}" if orders else "none"


def sections(report: Report, full: bool) -> list[Section]:
    """The lists of roots; none over GF(p). Only a state-space model or a fraction can hide modes."""
    if report.field.characteristic:
        return []
    kinds = {"Finite poles": report.poles, "Finite zeros": report.zeros}
    if report.states is not None or isinstance(report.plant, MatrixFraction):
        kinds["Hidden modes"] = report.hidden_modes
    return [_section(name, roots, bool(report.dt), full) for name, roots in kinds.items()]


def _section(name: str, roots: Sequence[LocatedRoot], discrete: bool, full: bool) -> Section:
    wide = Context(prec=40, Emin=MIN_EMIN, Emax=MAX_EMAX)

    def least_stable_first(root: LocatedRoot) -> tuple[bool, bool, Decimal, Decimal]:
        x, y = root._parts
        growth = wide.fma(x, x, wide.multiply(y, y)) if discrete else x
        return root.stable, root.on_boundary, Decimal(0) if root.on_boundary else growth.copy_negate(), y

    upper = sorted((root for root in roots if root._parts[1] >= 0), key=least_stable_first)
    shown = len(upper) if full or len(upper) <= _MOST_ROOTS + 2 else _MOST_ROOTS
    rest = [root for root in upper[shown:] for _ in range(2 if root._parts[1] else 1)]
    omitted = f"and {_count(rest)} more, {_stability(rest)}" if rest else ""
    heading = f"{name}: {_count(roots)}, {_stability(roots)}" if roots else f"{name}: none"
    return Section(heading, [_entry(root, full) for root in upper[:shown]], omitted)


def _stability(roots: Sequence[LocatedRoot]) -> str:
    total, unstable = _count(roots), _count([root for root in roots if not root.stable])
    if 0 < unstable < total:
        return f"{unstable} of them unstable"
    return "all " * (total > 1) + ("unstable" if unstable else "stable")


def _entry(root: LocatedRoot, full: bool) -> Entry:
    real, imaginary, exact = root._numerals(full)
    notes = []
    if root.multiplicity > 1:
        split = f" (orders {_sequence(root.orders)})" if len(root.orders) > 1 else ""
        notes.append(f"×{root.multiplicity}{split}")
    if not root.stable:
        notes.append("unstable (boundary)" if root.on_boundary else "unstable")
    return Entry(complex_text(real, imaginary, "±"), exact, ", ".join(notes), root.stable)
