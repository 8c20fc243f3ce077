"""Results that were tampered with."""

from dataclasses import replace

import pytest

import coprime as cp
from coprime import s


@pytest.mark.parametrize(
    "A", ["[0, 0; 1/(s + 2), s/(s + 3); 2/(s + 2), 2s/(s + 3)]", "[0; 0; 1/(s + 2)]", "[0; 0; 0]"]
)
def test_a_transform_that_fits_but_is_not_unimodular(A):
    result = cp.StableRing().hermite_decomposition(A)
    # The last row of H is zero, so scaling that of U leaves U·A = H.
    for factor, unit in (
        ((s + 5) / (s + 7), True),
        ((s - 5) / (s + 7), False),
        (1 / (s + 7), False),
        (0, False),
    ):
        assert (
            replace(result, U=cp.matrix([[1, 0, 0], [0, 1, 0], [0, 0, factor]]) @ result.U).verify() is unit
        )


def test_a_hermite_form_of_a_multiple_is_refused():
    result = cp.StableRing().hermite_decomposition("1/(s + 2)")
    assert not replace(result, U=result.U / (s + 1), H=result.H / (s + 1)).verify()


@pytest.mark.parametrize("name", ["N", "D", "closed_loop", "X", "Y", "Xh", "Yh"])
def test_a_family_with_a_rational_part(name):
    family = cp.assign_denominator("1/(s - 1)", xi=2)
    assert not replace(family, **{name: getattr(family, name) / (s + 9)}).verify()


def test_a_standard_form_with_other_indices():
    form = cp.StableRing().standard_form("[1/s, 1; 1/s, 0]", measured=[1], controls=[0])
    assert form.verify() and not replace(form, measured=(2,)).verify()


def test_a_family_whose_plant_hides_an_unstable_mode():
    hiding = cp.RightFraction("s-2", "(s-1)(s-2)")
    assert not replace(cp.youla("1/(s-1)"), G=hiding).verify()
    assigned = cp.assign_denominator("1/(s-1)")
    assert not replace(assigned, G=hiding, closed_loop_polynomial=(s + 1) * (s - 2)).verify()


def test_a_family_with_the_form_of_another_plant():
    ring = cp.StableRing()
    family = cp.youla(ring.standard_form("[1/s, 1/s; 1/s, 1/s]", measured=[1], controls=[0]))
    for other in "[1/s, 1/s; 2/s, 1/s]", "[1/(s-2), 0; 1/s, 1/s]":
        assert not replace(family, form=ring.standard_form(other, measured=[1], controls=[0])).verify()
    assert not replace(family, form=replace(family.form, A1=2 * family.form.A1)).verify()


def test_a_side_that_is_no_side():
    ring = cp.StableRing()
    assert not replace(ring.left_fraction("1/s"), side="up").verify()
    assert not replace(ring.bezout("1/s"), unknowns="up").verify()
    assert not replace(ring.hermite_decomposition("1/(s+2)"), by="up").verify()
