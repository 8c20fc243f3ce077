"""What an operation gives back, in a form that both faces can show and a worker process can send."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from coprime.formats import dumps
from coprime.operations import rendering
from coprime.operations.script import Listing, Script, Term
from coprime.values.domain import Timed, Value, join
from coprime.values.result import Result


@dataclass(frozen=True)
class Outcome:
    parts: dict[str, Any]
    """Matrices and polynomials by name, and plain facts: numbers, `Real`s, truth values, words and lists of those."""
    identity: str = ""
    """What the parts are, in words and signs."""
    check: Callable[[], bool] | None = None
    value: Any = None
    """The one value that stands for the whole outcome in a file, where there is one."""
    steps: Sequence[Any] = ()
    """Each has a `description` and the `matrix` after it."""
    start: Any = None
    """The matrix before the first step, if steps were asked for."""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    report: Any = None
    """What is shown in place of the parts. It has `__str__` and `to_dict()`, and may have `_latex()` and `_csv()`.
    One that abridges itself has `text(full)` and `_latex(full)`."""
    loop: tuple[Any, Any] | None = None
    """A plant and a controller for it, in the same time base."""
    assessment: Any = None
    """What `assess` says of that loop. Its `summary()` is shown with the controller."""
    figure: Callable[[], Any] | None = None
    """Draws the Matplotlib figure of `--plot`. Without it, that shows the step responses of the loop."""
    decimals: bool = False
    """Whether the matrices were rounded, and so read best in decimals."""
    listing: Listing = field(default_factory=Listing)

    def verify(self) -> bool | None:
        """Recheck the identity, or give None where there is none. This may compute the transforms left out."""
        return None if self.check is None else self.check()

    def text(self, full: bool = False) -> str:
        """Everything, to read. `full` prevents abridging."""
        if self.report is None:
            return dumps(_Parts(self))  # That adds the comment which gives the field and the sampling time.
        shown = self.report.text(full) if hasattr(self.report, "text") else str(self.report)
        return "\n".join([shown, *self.notes])

    def _parts_text(self) -> str:
        lines = [] if self.start is None else [str(self.steps), ""]
        if self.identity:
            lines.append(f"% {self.identity}")
        lines += rendering.parts_text(self.parts, self.decimals)
        side = getattr(self.value, "_side", None)
        if side and "N" in self.parts and "C" not in self.parts:
            name = "G" if self.loop is None else "C"
            lines.append(f"{name} = {'N * inv(D)' if side == 'right' else 'inv(D) * N'}")
        if self.assessment is not None:
            lines.append(rendering.commented(self.assessment.summary()))
        return "\n".join([*lines, *map(rendering.commented, self.notes)])

    def latex(self, full: bool = False) -> str:
        """As `text`, for LaTeX's math mode."""
        if self.report is not None:
            if not hasattr(self.report, "_latex"):
                return rendering.lines_latex(self.text(full))
            return str(self.report._latex(full) if hasattr(self.report, "text") else self.report._latex())
        shown = rendering.parts_latex(self.parts)
        if self.start is not None:
            steps: Any = self.steps
            shown = f"\\begin{{gathered}}\n{steps._latex()} \\\\\n{shown}\n\\end{{gathered}}"
        return shown

    def to_dict(self) -> dict[str, Any]:
        """Everything, in the types of JSON. A matrix is a nested list of strings."""
        if self.report is not None:
            return dict(self.report.to_dict())
        found = {name: rendering.plain(x) for name, x in self.parts.items()}
        if values := [x for x in self.parts.values() if isinstance(x, Value)]:
            field, var, dt = self.value._domain if isinstance(self.value, Timed) else join(values)
            found |= {"field": str(field), "var": var, "dt": dt if isinstance(dt, int) else float(dt)}
        if self.start is not None:
            steps = [{"description": x.description, "matrix": rendering.plain(x.matrix)} for x in self.steps]
            found |= {"start": rendering.plain(self.start), "steps": steps}
        if self.assessment is not None:
            found["assessment"] = self.assessment.to_dict()
        remarks = {"identity": self.identity, "notes": list(self.notes), "warnings": list(self.warnings)}
        return found | {key: x for key, x in remarks.items() if x}

    def render(self, format: str = "text", full: bool = False) -> str:
        """The result alone in a format of `dumps`, so that `loads` reads it back. Steps asked for are kept."""
        if format in ("text", "latex") and (self.report is not None or self.start is not None):
            return self.text(full) if format == "text" else self.latex(full)
        return dumps(self.exported(), format)

    def exported(self) -> Any:
        """What `dumps` and `save` take."""
        return next(x for x in (self.report, self.value, _Parts(self)) if x is not None)

    def python(self) -> str:
        """A program that computes the parts again."""
        return str(self.listing)


@dataclass(frozen=True, repr=False)
class _Parts(Result):
    outcome: Outcome

    def _parts(self) -> list[tuple[str, Any]]:
        return [(name, x) for name, x in self.outcome.parts.items() if isinstance(x, Value)]

    def _identity(self) -> str:
        return self.outcome.identity

    def _holds(self) -> bool:
        return bool(self.outcome.verify())

    def __str__(self) -> str:
        return self.outcome._parts_text()

    def _latex(self) -> str:
        return rendering.parts_latex(dict(self._parts()))


def single(script: Script, name: str, term: Term, identity: str, check: Callable[[], bool] | None) -> Outcome:
    value = script.let(name, term).held
    return Outcome({name: value}, identity, check, value)


def of_result(script: Script, term: Term) -> Outcome:
    """From one of the library's results, which knows its parts and its identity."""
    result = script.let("result", term)
    parts = script.take(result, *(name for name, _ in result.held._parts()))
    return Outcome(parts, result.held._identity(), result.held.verify)
