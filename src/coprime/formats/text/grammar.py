"""The one grammar of expressions, evaluated as it is read.

    sum     = product {("+" | "-") product}
    product = factor {["*" | "/"] factor}
    factor  = {"+" | "-"} atom {"^" exponent | "'"}
    atom    = number | name | call | "(" sum ")" | table | "\\frac" group group

Dialects differ only in what a space and a line end mean, which is the `Mode`. The rules are generators: one
that meets a bracket yields the rule for its inside to `run`, so nesting costs no depth of Python's stack.
"""

from __future__ import annotations

import re
from abc import ABC, abstractmethod
from collections.abc import Generator
from functools import partial
from typing import Any, NamedTuple

from coprime.errors import CoprimeError, LimitError
from coprime.formats.places import at
from coprime.formats.reading import MAX_NESTING, Reading
from coprime.formats.text import arithmetic, operands
from coprime.formats.text.arithmetic import VARIABLE, Term
from coprime.formats.text.operands import Grid
from coprime.formats.text.tokens import Scanner
from coprime.values.numbers import abridged, numeral, rounded

Rule = Generator[Any, Any, Any]


class Mode(NamedTuple):
    spaces: bool = False
    """A space separates entries, as in MATLAB's brackets. Otherwise it may stand for a product."""
    lines: bool = False
    """A line end separates rows or statements."""
    lists: str = "matlab"
    """As in `Function`."""
    literal: bool = False
    """Numbers are sizes, times or exponents: not rounded, and not in the field."""
    outermost: bool = False
    called: bool = False


OPENERS = frozenset(("name", "(", "[", "{", "\\frac", "begin"))
_OPERATORS = frozenset(("*", "/", ".", ".*", "./"))
_POWERS = frozenset(("^", ".^", "raised", "'"))
_TRANSPOSE = r"\^(?:T\b|\\top\b|\{(?:T|\\top|\\math(?:rm|sf)\{T\})\})"
DOUBTFUL_NUMERAL = r"[-+]?[0-9]+[dD][-+][0-9]"
"""Fortran's exponent, or a polynomial in the delay D."""
_EULER = ("e", "E", "%e", "ⅇ")


class Expressions(Scanner, ABC):
    def __init__(self, text: str, reading: Reading, comments: bool = True) -> None:
        super().__init__(text, comments)
        self.reading = reading
        self._numbers: dict[str, Term] = {}
        self._exponent_letters: dict[str, int] = {}
        self.arrays = False
        """Whether a matrix was written as in NumPy, Mathematica or Maxima, where * and ^ act on each entry."""

    def run(self, rule: Rule) -> Any:
        stack, result = [rule], None
        try:
            while stack:
                try:
                    stack.append(stack[-1].send(result))
                    result = None
                except StopIteration as stop:
                    stack.pop()
                    result = stop.value
                if len(stack) > MAX_NESTING + 1:
                    raise LimitError(f"brackets are nested deeper than the limit of {MAX_NESTING:,}")
        except CoprimeError as error:
            raise at(error, self.text, max(self.previous_end - 1, 0)) from None
        if (position := self._exponent_letters.get(self.reading.var or "")) is not None:
            raise self._exponent_or_variable(position)
        return result

    @abstractmethod
    def atom(self, mode: Mode) -> Rule:
        """All atoms but numbers."""

    @abstractmethod
    def is_free(self, name: str) -> bool:
        """Whether the name has no meaning yet."""

    def sum(self, mode: Mode) -> Rule:
        terms = [(yield from self.product(mode))]
        while self.kind in ("+", "-"):
            if mode.spaces and self.spaced and not self.latex and self.text[self.end : self.end + 1].strip():
                break  # MATLAB's [1 -s].
            terms.append((yield from self.product(mode)))
        return terms[0] if len(terms) == 1 else operands.total(self.reading, terms)

    def product(self, mode: Mode) -> Rule:
        reading, start, divisor = self.reading, self.start, None
        factors = [(yield from self.factor(mode))]
        while True:
            operator, position = self.kind, self.start
            if operator in _OPERATORS and not (self.latex and operator == "."):
                self.advance()
                self.skip_lines()
            elif operator not in OPENERS or self._separates(mode, factors[-1]):
                break
            begin, before = self.start, self.previous_end
            factor = yield from self.factor(mode)
            if operator in OPENERS and divisor is not None and isinstance(factor, tuple):
                raise self._two_readings(start, divisor, before, begin)
            if operator == "." and isinstance(factor, tuple) and isinstance(factors[-1], tuple):
                raise self.error(f"unexpected {self.text[position]!r}: write * for a product", position)
            if operator == "[" and isinstance(factors[-1], Grid):
                raise self.error("put * between two matrices, or ; between two rows", position)
            undotted = self.arrays and operator[0] != "." and operands.is_table(factor)
            if undotted and (operator == "/" or any(map(operands.is_table, factors))):
                raise self._entrywise_or_not("write . for a matrix product, or .* or ./", position)
            divisor = begin if operator in ("/", "./") else None
            if divisor is not None:
                factor = self._inverted(factor, operator, mode, begin)
            if operator in (".*", "./"):
                left = arithmetic.fold(factors, partial(operands.times, reading))
                factors = [operands.entrywise(reading, partial(arithmetic.times, reading), left, factor)]
            else:
                factors.append(factor)
        return factors[0] if len(factors) == 1 else arithmetic.fold(factors, partial(operands.times, reading))

    def _entrywise_or_not(self, advice: str, position: int) -> CoprimeError:
        return self.error(
            f"NumPy, Mathematica and Maxima do this entry by entry, and others do not: {advice}", position
        )

    def _separates(self, mode: Mode, left: Any) -> bool:
        if mode.outermost and self.kind == "[" and isinstance(left, tuple):
            return False  # A factor before its matrix.
        return mode.spaces and self.spaced and not self.latex

    def _inverted(self, x: Any, operator: str, mode: Mode, position: int) -> Any:
        reading = self.reading
        try:
            if reading.field.characteristic and not mode.literal and isinstance(x, Term):
                arithmetic.reciprocal(reading, arithmetic.pair(reading, Term(x.coefficient)))
            if operator == "./":
                return operands.entrywise(reading, partial(arithmetic.reciprocal, reading), x)
            return operands.inverse(reading, x)
        except CoprimeError as error:
            raise at(error, self.text, position) from None

    def _two_readings(self, start: int, divisor: int, before: int, begin: int) -> CoprimeError:
        text = self.text
        a, b, c = (
            abridged(part.strip())
            for part in (text[start:divisor], text[divisor:before], text[begin : self.previous_end])
        )
        a = a.lstrip("+ ")
        return self.error(f"{a}{b}{c} is ambiguous: write ({a}{b})*{c} or {a}({b}*{c})", begin)

    def signs(self) -> bool:
        """Read any signs, and tell whether they negate."""
        negative = False
        while self.kind in ("+", "-"):
            negative ^= self.kind == "-"
            self.advance()
            if self.kind == "newline" and self.text.endswith("--", 0, self.previous_end):
                raise self.error(
                    "a line of dashes cannot be read: write a fraction as (…)/(…)", self.previous_end - 1
                )
            self.skip_lines()
        return negative

    def factor(self, mode: Mode) -> Rule:
        negative = self.kind in ("+", "-") and self.signs()
        if self.kind == "number":
            value = self.number(mode)
        elif self.kind == "name" and self.value in _EULER and self.is_free(self.value):
            value = yield from self._euler(mode)
        else:
            value = yield from self.atom(mode)
        while self.kind in _POWERS and not (self.kind == "'" and self.spaced):
            if self.kind == "'":
                if isinstance(value, tuple):
                    raise self.error('unexpected "\'": only a matrix has a transpose')
                self.advance()
                value = operands.transposed(self.reading, value)
            else:
                value = yield from self._power(value, mode)
        if self.kind == "newline" and not mode.lines:
            self.skip_lines()
        return operands.negated(self.reading, value) if negative else value

    def _power(self, base: Any, mode: Mode) -> Rule:
        reading, position, dotted = self.reading, self.start, self.kind == ".^"
        if isinstance(base, Grid) and (mark := re.compile(_TRANSPOSE).match(self.text, position)):
            self.jump(mark.end())
            return operands.transposed(reading, base)
        if self.arrays and not dotted and operands.is_table(base):
            raise self._entrywise_or_not("write inv( ) or a product with ., or else .^", position)
        exponents = [(yield from self._exponent(mode))]
        while self.kind in ("^", "raised"):
            exponents.append((yield from self._exponent(mode)))
        tower = len(exponents) > 1
        try:
            while len(exponents) > 1:
                exponents[-2:] = [operands.raised(reading, *exponents[-2:])]
            if dotted:
                value = operands.entrywise(reading, lambda x: operands.raised(reading, x, exponents[0]), base)
            else:
                value = operands.raised(reading, base, exponents[0])
        except CoprimeError as error:
            raise at(error, self.text, position) from None
        if tower:  # MATLAB groups it from the left, and most others from the right.
            raise self.error("a^b^c is ambiguous: write (a^b)^c or a^(b^c)", position)
        return value

    def _exponent(self, mode: Mode) -> Rule:
        if self.kind == "raised":
            if (number := numeral(self.value)) is None:
                raise self.error("cannot read this exponent")
            self.advance()
            return Term(number)
        self.advance()
        self.skip_lines()
        negative = self.kind in ("+", "-") and self.signs()
        self.latex = self.latex or self.kind == "{"
        if self.kind != "number":
            value = yield from self.atom(mode._replace(literal=True))
        elif self.latex and len(self.value) > 1:
            raise self.error(
                f"in LaTeX only one digit of this is the exponent: write ^{{{abridged(self.value)}}}"
            )
        else:
            value = self.number(_LITERAL)
        return operands.negated(self.reading, value) if negative else value

    def _euler(self, mode: Mode) -> Rule:
        """e^(-2s) is a delay, while e^2 and e are powers of a variable."""
        name, position = self.value, self.start
        glued = not self.spaced and self.text[position - 1 : position] in tuple("0123456789.")
        self.advance()
        if self.kind != "^" and glued:
            raise self.error(f"this number has no exponent after its {name}", position)
        exponent = (yield from self._exponent(mode)) if self.kind == "^" else arithmetic.ONE
        try:
            power = arithmetic.whole(exponent)
            if power is None or (power < 0 and self.kind == "name" and not self.spaced):
                return arithmetic.delay(self.reading, exponent)
            self.reading.meet(name)
            return arithmetic.raised(self.reading, VARIABLE, power)
        except CoprimeError as error:
            raise at(error, self.text, position) from None

    def number(self, mode: Mode) -> Term:
        text = self.value
        if (
            text[0] == "0"
            and text[1:2].isdigit()
            and re.match("[0-9][, ]0", self.text[self.start - 2 : self.end])
        ):
            raise self.error(
                "these digits may belong to the last number: write a decimal point, and no separators"
            )
        if "^" in text or "`" in text:  # Mathematica's 1.5*^-3, and its mark of precision.
            text = re.sub("`[0-9.]*", "", text).replace("*^", "e")
        elif not text.isdigit() and (match := re.search(r"[eEdD](?=[-+])", text)):
            self._exponent_letters.setdefault(match[0], self.start)
            if re.fullmatch(DOUBTFUL_NUMERAL, text):
                raise self._exponent_or_variable(self.start)
        value = self.numeral(text, mode.literal)
        assert value is not None
        self.advance()
        return value

    def numeral(self, text: str, literal: bool) -> Term | None:
        reading = self.reading
        if (term := self._numbers.get(text)) is None:
            try:
                if (value := numeral(text)) is None:
                    return None
                reading.spend(value.height_bits() * 4)
            except CoprimeError as error:
                raise at(error, self.text, self.start) from None
            term = Term(value)
            if len(self._numbers) < 10_000:
                self._numbers[text] = term
        if reading.digits is None or literal:
            return term
        reading.spend((term.coefficient.height_bits() + reading.digits) * 16)
        return Term(rounded(term.coefficient, reading.digits))

    def _exponent_or_variable(self, position: int) -> CoprimeError:
        parts = re.compile(r"([0-9.]+)(.)(.)([0-9]+)").match(self.text, position)
        assert parts is not None
        a, letter, sign, b = map(abridged, parts.groups())
        return self.error(
            f"{a}{letter}{sign}{b} is ambiguous: write {a}*{letter} {sign} {b} or {a}*10^({sign}{b})",
            position,
        )


_LITERAL = Mode(literal=True)
