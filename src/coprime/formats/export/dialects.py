"""Values as exact text in the languages of other systems. Each text reads back to its value."""

from __future__ import annotations

import keyword
import re
from collections.abc import Callable
from typing import Any, NamedTuple

from coprime.formats.export.json_writer import period_text
from coprime.formats.reading import NOT_VARIABLES
from coprime.formats.text.functions import FUNCTIONS
from coprime.models.fractions import MatrixFraction
from coprime.models.statespace import StateSpace
from coprime.values.domain import Domain, Value
from coprime.values.matrix_base import MatrixValue
from coprime.values.printing import grid_text, named_text, rational_text, variable_latex
from coprime.values.result import Result
from coprime.values.scalar_base import ScalarValue

Cells = list[list[str]]
Parts = list[tuple[str, Any]]

_RESERVED = {"end", "do", "od", "fi", "to", "by", "mod", "gamma", "beta", "zeta", "dt", "ts", "true", "false"}


class Dialect(NamedTuple):
    comment: str
    assignment: str
    table: str
    row: str
    empty: str
    quotients: dict[str, str]

    def matrix(self, cells: Cells, width: int) -> str:
        if not cells or not width:
            return self.empty.format(len(cells), width)
        if not self.table:
            return grid_text(cells, width)
        return self.table.format(", ".join(self.row.format(", ".join(row)) for row in cells))


def _quotients(right: str, left: str) -> dict[str, str]:
    return {"right": right, "left": left}


DIALECTS = {
    "matlab": Dialect("% {}", "{} = {};", "", "", "zeros({}, {})", _quotients("N * inv(D)", "inv(D) * N")),
    "mathematica": Dialect(
        "(* {} *)",
        "{} = {};",
        "{{{}}}",
        "{{{}}}",
        "ConstantArray[0, {{{}, {}}}]",
        _quotients("n . Inverse[d]", "Inverse[d] . n"),
    ),
    "maple": Dialect(
        "# {}", "{} := {};", "Matrix([{}])", "[{}]", "Matrix({}, {})", _quotients("N . D^(-1)", "D^(-1) . N")
    ),
    "sympy": Dialect(
        "# {}", "{} = {}", "Matrix([{}])", "[{}]", "zeros({}, {})", _quotients("N * D**-1", "D**-1 * N")
    ),
}


def _parts(x: Any) -> Parts:
    if isinstance(x, Result):
        return [(name, p._transfer() if hasattr(p, "_transfer") else p) for name, p in x._parts()]
    names = "ABCD" if isinstance(x, StateSpace) else "ND" if isinstance(x, MatrixFraction) else ""
    return [(name, getattr(x, name)) for name in names] or [("G", x)]


def _domain(parts: Parts) -> tuple[Domain, bool]:
    """The domain, and whether the variable occurs."""
    values = [p for _, p in parts if isinstance(p, Value)]
    deciding = max(values, key=lambda p: (not p._is_constant(), p._domain.has_period), default=None)
    return (Domain(), False) if deciding is None else (deciding._domain, not deciding._is_constant())


def _directive(domain: Domain, written: str, occurs: bool, timed: bool) -> str:
    """What the text itself cannot say: its field, the true name of its variable, and its sampling time."""
    settings = [f"field={domain.field}"] * bool(domain.field.characteristic)
    implied = domain.var == ("z" if domain.dt else "s")
    if not implied and (written != domain.var or not occurs or not _is_plain(written)):
        settings += [f"var={domain.var}"] + [f"as={written}"] * (written != domain.var)
    if domain.dt and not timed and not (domain.dt is True and domain.var == "z" and occurs):
        settings.append(f"dt={period_text(domain.dt)}")
    return "coprime: " + ", ".join(settings) if settings else ""


def _is_plain(var: str) -> bool:
    return bool(re.fullmatch("[a-z]", var)) and var not in NOT_VARIABLES and var != "e"


def directive_line(x: Any, mark: str, written: Callable[[str], str] = str, timed: bool = False) -> str:
    domain, occurs = _domain(_parts(x))
    directive = _directive(domain, written(domain.var), occurs, timed)
    return f"{mark} {directive}\n" if directive else ""


def write_text(x: Any) -> str:
    timed = isinstance(x, StateSpace) or (isinstance(x, MatrixFraction) and x._domain.has_period)
    return directive_line(x, "%", timed=timed) + str(x)


def write_latex(x: Any) -> str:
    def written(var: str) -> str:
        command = re.fullmatch(r"\\(\w+)", variable_latex(var))
        return command[1] if command else var

    return directive_line(x, "%", written) + str(x._latex())


def _safe_variable(var: str, taken: set[str]) -> str:
    """The variable, or a letter in its place if a language reserves it or cannot spell it."""
    reserved = var in NOT_VARIABLES or var in FUNCTIONS or var.lower() in _RESERVED or keyword.iskeyword(var)
    if re.fullmatch("[a-z][A-Za-z0-9]*", var) and not reserved and var not in taken:
        return var
    return next(letter for letter in ("x", "w", "q", "var") if letter not in taken)


def _cells(x: Any, var: str) -> Cells:
    rows = [[x._pair]] if isinstance(x, ScalarValue) else x._rational.pairs()
    return [[rational_text(a, b, var) for a, b in row] for row in rows]


def _fits_floats(parts: Parts) -> bool:
    """Whether MATLAB's own numbers hold every numerator and denominator to their last significant digit."""
    texts = (t for _, p in parts if isinstance(p, Value) for row in _cells(p, "s") for t in row)
    return all(len(n) < 300 and len(n.rstrip("0")) <= 17 for t in texts for n in re.findall("[0-9]{18,}", t))


_NUMBER = r"(?<![\w^])([0-9]+)(?:/([0-9]+))?"


def _sympy_entry(text: str) -> str:
    return re.sub(_NUMBER, lambda m: f"Rational({m[1]}, {m[2]})" if m[2] else m[0], text).replace("^", "**")


def _symbolic_entry(text: str) -> str:
    return re.sub(_NUMBER, lambda m: f"sym('{m[0]}')" if len(m[0]) > 1 else m[0], text)


def write_dialect(x: Any, format: str) -> str:
    dialect, parts = DIALECTS[format], _parts(x)
    domain, occurs = _domain(parts)
    if format == "mathematica":  # It protects C, D, E, I, K, N and O.
        parts = [(name[0].lower() + name[1:], p) if name[0] in "CDEIKNO" else (name, p) for name, p in parts]
        parts = parts if isinstance(x, Result) else [(name.lower(), p) for name, p in parts]
    var = _safe_variable(domain.var, {name for name, _ in parts} if len(parts) > 1 else set())
    matlab = format == "matlab"
    numeric = matlab and not domain.field.characteristic and _fits_floats(parts)
    entry: Callable[[str], str] = _sympy_entry if format == "sympy" else str
    entry = _symbolic_entry if matlab and not numeric else entry
    dt = "-1" if domain.dt is True else period_text(domain.dt)

    def written(p: ScalarValue | MatrixValue) -> str:
        cells = [list(map(entry, row)) for row in _cells(p, var)]
        return cells[0][0] if isinstance(p, ScalarValue) else dialect.matrix(cells, p.shape[1])

    def assignment(name: str, text: str) -> str:
        return dialect.assignment.format(name, named_text([(name, text)])[len(name) + 3 :])

    lines = [dialect.comment.format(x._identity().replace("*)", "* )"))] if isinstance(x, Result) else []
    timed = False
    if matlab and occurs:
        timed = numeric and var == "z"
        plain = f"{var} = tf('s');" if numeric and var == "s" else f"syms {var}"
        lines.append(f"z = tf('z', {dt});" if timed else plain)
    if format == "maple" and (protected := [name for name, _ in parts if name in ("D", "I", "O")]):
        lines.append(f"local {', '.join(protected)};")
    if isinstance(x, ScalarValue | MatrixValue) and not matlab:
        lines.append(written(x))
    else:
        lines += [
            assignment(name, written(p))
            if isinstance(p, ScalarValue | MatrixValue)
            else dialect.comment.format(" ".join(f"{name} = {p}".split()))
            for name, p in parts
        ]
    if isinstance(x, MatrixFraction):
        lines.append(assignment("G", dialect.quotients[x._side]))
    if isinstance(x, StateSpace) and not occurs and numeric:
        lines.append(f"G = ss(A, B, C, D{f', {dt}' if domain.dt else ''});")
        timed = True
    if directive := _directive(domain, var, occurs, timed):
        # At the end of the last line it does not hinder a function that reads a single expression.
        lines[-1] += "  " + dialect.comment.format(directive)
    return "\n".join(lines)
