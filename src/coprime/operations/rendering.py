"""All of an outcome as text, as LaTeX and as plain data."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal, Inexact
from typing import TYPE_CHECKING, Any

from coprime.models.fractions import MatrixFraction
from coprime.values.domain import Domain, Timed, Value, join
from coprime.values.matrix_base import MatrixValue
from coprime.values.printing import grid_latex, grid_text, named_latex, named_text

if TYPE_CHECKING:
    from coprime.operations.outcome import Outcome


@dataclass(frozen=True)
class Formulas:
    """A matrix whose entries hold parameters, and so are no values."""

    cells: list[list[str]]
    latex_cells: list[list[str]]
    width: int

    def __str__(self) -> str:
        return grid_text(self.cells, self.width)

    def _latex(self) -> str:
        return grid_latex(self.latex_cells, self.width)


def _domain(outcome: Outcome) -> Domain:
    if isinstance(outcome.value, Timed):
        return outcome.value._domain
    return join(x for x in outcome.parts.values() if isinstance(x, Value))


def _fact(x: Any) -> str:
    if isinstance(x, float):
        return f"{x:.2g}"
    return ("yes" if x else "no") if isinstance(x, bool) else str(list(x) if isinstance(x, tuple) else x)


def _decimal(match: re.Match[str]) -> str:
    """A quotient of integers as a decimal, if it is exactly one."""
    context = Context(prec=4 * len(match[0]), Emin=MIN_EMIN, Emax=MAX_EMAX)
    value = context.divide(Decimal(match[1]), Decimal(match[2]))
    return match[0] if context.flags[Inexact] else str(value).lower()


def _in_decimals(M: MatrixValue) -> str:
    cells = [[re.sub(r"\b([0-9]+)/([0-9]+)", _decimal, str(x)) for x in row] for row in M.tolist()]
    return grid_text(cells, M.shape[1])


def text(outcome: Outcome) -> str:
    """Facts beside the matrices stand in comments, so that another command can read the rest."""
    parts = outcome.parts
    lines = [] if outcome.start is None else [str(outcome.steps), ""]
    lines += [f"% {outcome.identity}"] * bool(outcome.identity)
    for name, x in parts.items():
        if isinstance(x, Value | Formulas) or len(parts) == 1:
            lines.append(named_text([(name, _in_decimals(x) if outcome.decimals else x)]))
        else:
            lines.append(f"% {name} = {_fact(x)}")
    if isinstance(outcome.value, MatrixFraction) and "N" in parts and "C" not in parts:
        name = "G" if outcome.loop is None else "C"
        lines.append(f"{name} = {'N * inv(D)' if outcome.value._side == 'right' else 'inv(D) * N'}")
    return "\n".join([*lines, *(f"% {note}" for note in outcome.notes)])


def _name_latex(name: str) -> str:
    if name in ("mu", "xi", "det"):
        return f"\\{name}"
    if match := re.fullmatch(r"([A-Z]+)_?([A-Za-z0-9]?)", name):
        return f"{match[1]}_{{{match[2]}}}" if match[2] else name
    return f"{name[0]}(t)" if name.endswith("_family") else "\\text{" + name.replace("_", "\\_") + "}"


def parts_latex(parts: dict[str, Any]) -> str:
    return named_latex(
        [
            (_name_latex(name), x._latex() if isinstance(x, Value | Formulas) else f"\\text{{{_fact(x)}}}")
            for name, x in parts.items()
        ]
    )


def latex(outcome: Outcome) -> str:
    steps: Any = outcome.steps
    parts = parts_latex(outcome.parts)
    if outcome.start is None:
        return parts
    return f"\\begin{{gathered}}\n{steps._latex()} \\\\\n{parts}\n\\end{{gathered}}"


def _plain(x: Any) -> Any:
    if isinstance(x, MatrixValue):
        return [list(map(str, row)) for row in x.tolist()]
    if isinstance(x, Formulas):
        return x.cells
    if isinstance(x, list | tuple):
        return list(map(_plain, x))
    if isinstance(x, float):
        return x if math.isfinite(x) else None
    return x if isinstance(x, int) else str(x)


def data(outcome: Outcome) -> dict[str, Any]:
    found = {name: _plain(x) for name, x in outcome.parts.items()}
    if any(isinstance(x, Value) for x in outcome.parts.values()):
        field, var, dt = _domain(outcome)
        found |= {"field": str(field), "var": var, "dt": dt if isinstance(dt, int) else float(dt)}
    if outcome.start is not None:
        steps = [{"description": x.description, "matrix": _plain(x.matrix)} for x in outcome.steps]
        found |= {"start": _plain(outcome.start), "steps": steps}
    remarks = {"identity": outcome.identity, "notes": list(outcome.notes), "warnings": list(outcome.warnings)}
    return found | {key: x for key, x in remarks.items() if x}
