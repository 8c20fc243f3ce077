"""A polynomial and its first derivatives at a complex point, at whatever precision that point needs."""

from __future__ import annotations

import flint

from coprime.engine.fields import Raw
from coprime.engine.precision import working_precision

_SPARE_BITS = 96


class Jet:
    """Evaluates an integer polynomial and `count` − 1 derivatives in balls."""

    def __init__(self, f: Raw, count: int) -> None:
        self._polynomials = [f]
        while len(self._polynomials) < count:
            self._polynomials.append(self._polynomials[-1].derivative())
        self._lost = 0

    def __call__(self, z: flint.acb, bits: int) -> list[flint.acb]:
        """At an exact point. The first value is exactly zero, or has this relative accuracy."""
        f, *derivatives = self._polynomials
        while True:
            # Neighbouring points lose about as many bits to cancellation, so the last loss is the first guess.
            precision = self._lost + bits + _SPARE_BITS
            with working_precision(precision):
                value = f(z)
                accuracy = min(value.rel_accuracy_bits(), precision)
                self._lost = precision - accuracy if accuracy > 1 else precision * 3 // 2
                if accuracy >= bits:
                    return [value, *(g(z) for g in derivatives)]


def exponent(z: flint.acb) -> int:
    """About log₂|z|, for a nonzero z."""
    mantissa, power = z.abs_upper().man_exp()
    return int(power + mantissa.bit_length())


def moved(z: flint.acb, step: flint.acb, bits: int) -> flint.acb:
    """An exact point at z − step, with enough digits that the step keeps this many bits, however small it is."""
    if step.is_zero():
        return z
    with working_precision(bits + (0 if z.is_zero() else max(exponent(z) - exponent(step), 0))):
        return (z - step.mid()).mid()


def conjugate(z: flint.acb) -> flint.acb:
    return z.conjugate(exact=True)
