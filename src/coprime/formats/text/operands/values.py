"""What an expression can stand for.

A scalar is an `Entry`, which is a tuple, and no other value is one. Strings, truth values and None stand for
themselves, a `list` for Python's lists and tuples, and a `dict` for a struct or a dictionary.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import flint

from coprime.errors import ParseError
from coprime.formats.reading import Reading
from coprime.formats.text.arithmetic import Entry, Extended, Monomial
from coprime.formats.text.delays import Delayed
from coprime.formats.text.tree import Procedure, Rule
from coprime.values.domain import Period
from coprime.values.names import UNNAMED, Names

ZERO = Monomial(flint.fmpq(0))
NUMPY_FORMS = ("vector", "ndarray")
"""Those whose * and ** act on each entry."""


class Precision(NamedTuple):
    """How the numbers of an expression are read."""

    literal: bool = False
    """They are sizes, times or exponents, which neither `digits` nor the field may change."""
    nudge: int | None = None
    """With −1, 0 or 1 they are the floats of the user's own run, and an estimate of one is moved that way."""


@dataclass
class Context:
    """What an operation may need to know."""

    reading: Reading
    language: str
    precision: Precision
    note_rounding: Callable[[str], None]
    outputs: int = 1
    """How many results a call is asked for."""
    position: int = 0
    floats: Sequence[Sequence[Any]] = ()
    """For an operation with a discrete outcome in a script: each estimate of its arguments as floats."""


@dataclass
class Array:
    """A matrix of entries. It is never changed once it is built."""

    rows: list[list[Entry]]
    width: int
    form: str = "matrix"
    """Or "mask" for truth values; "list" for a flat list in a formula; NumPy's "vector", kept as a row,
    "ndarray" and "npmatrix"; or "sympy"."""
    floating: bool = False
    """Whether NumPy is known to hold it as floats. It truncates what is put into an array of integers."""

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.rows), self.width

    def entries(self) -> list[Entry]:
        """Row by row."""
        return [entry for row in self.rows for entry in row]


@dataclass
class Cells:
    """A table whose items keep their own shapes."""

    rows: list[list[Any]]


@dataclass
class System:
    """A model of a toolbox."""

    body: Any
    """An entry or an `Array`; or a model of the library, held in continuous time whatever `dt` is."""
    var: str
    dt: Period | None
    """None for a gain, which goes with any time base."""
    written: dict[str, Any] = field(default_factory=dict)
    """The parts that it was made from. No others can be taken out, since each toolbox has its own."""
    lags: dict[str, Any] = field(default_factory=dict)
    """Its properties inputdelay, outputdelay and iodelay, which `body` does not yet include."""
    absorbed: bool = False
    """Whether `body` includes such properties of the models that it was made from."""
    names: Names = UNNAMED


@dataclass
class Complex:
    """Its parts are real values of one shape, and the imaginary one is not zero."""

    real: Any
    imaginary: Any


@dataclass
class Outputs:
    """The several results of one call in MATLAB or Scilab."""

    values: list[Any]


@dataclass(eq=False)
class Unscaled:
    """A numerator or a denominator whose scale the toolbox decides. Only the quotient of the two is known."""

    model: System
    place: tuple[int, int]
    is_denominator: bool
    quotient: Entry


@dataclass
class Symbol:
    """A declared symbol. It becomes the variable only where it is used."""

    name: str


@dataclass
class Builtin:
    """A function of the library, or a package of Python, as a value."""

    name: str


class Deferred:
    """A value that is computed when it is first needed."""

    __slots__ = ("compute", "position", "procedure", "results")

    def __init__(self, compute: Callable[[Precision], Rule], position: int) -> None:
        self.compute, self.position = compute, position
        self.results: dict[Precision, tuple[Any, set[tuple[int, str]]]] = {}
        """The value or the error, and what was rounded for it."""
        self.procedure: Procedure | None = None
        """A function of Python, which reads its free variables when it is called."""


@dataclass
class Closure:
    procedure: Procedure
    variables: dict[str, Deferred]
    defaults: dict[str, Deferred] = field(default_factory=dict)


_WORDS = {
    str: "text",
    list: "a list",
    dict: "a struct or a dictionary",
    Array: "a matrix",
    Cells: "a cell array",
    System: "a model",
    Complex: "a complex value",
    Unscaled: "coefficients that each toolbox scales or cancels in its own way",
    Closure: "a function",
    Builtin: "a function",
    bool: "a truth value",
    type(None): "None",
}


def described(x: Any) -> str:
    if isinstance(x, Delayed):
        return "a value with a delay"
    if isinstance(x, Extended):
        return "an expression with a parameter, which must enter rationally"
    return _WORDS.get(type(x), "an expression in the variable" if constant(x) is None else "a number")


def unexpected(wanted: str, x: Any) -> ParseError:
    return ParseError(f"expected {wanted} here, not {described(x)}")


def of_number(x: Any) -> Monomial:
    return Monomial(flint.fmpq(x))


def constant(x: Any) -> flint.fmpq | None:
    """The number that a value is, if it is one."""
    if isinstance(x, Array) and x.shape == (1, 1):
        x = x.rows[0][0]
    if isinstance(x, Monomial):
        return None if x.power and x.coefficient else x.coefficient
    if isinstance(x, bool):
        return flint.fmpq(int(x))
    if isinstance(x, tuple) and not isinstance(x, Extended) and x[0].degree() <= 0 and x[1].is_one():
        c = x[0][0]
        return c if isinstance(c, flint.fmpq) else flint.fmpq(int(c))
    return None


def number(x: Any) -> flint.fmpq:
    if (value := constant(x)) is None:
        raise unexpected("a number", x)
    return value


def integer(x: Any, what: str = "a size or an index") -> int:
    if (value := constant(x)) is None or value.q != 1:
        raise ParseError(f"{what} must be a whole number")
    return int(value.p)


def is_zero(x: Entry) -> bool:
    return not x[0]
