"""A matrix whose poles its coefficients cannot hold in doubles is exported with states."""

import numpy as np
import pytest

import coprime as cp

CROWDED = cp.matrix("1e-24/(z - 0.999)^8", dt=0.001)


def assert_is_crowded_plant(A, B, C):
    assert np.diag(A) == pytest.approx([0.999] * 8, abs=1e-15)
    for x in (1, np.exp(0.001j)):
        assert C @ np.linalg.solve(x * np.eye(8) - A, B) == pytest.approx(1e-24 / (x - 0.999) ** 8, rel=1e-9)


def floats(system):
    return [np.array(M(0j)).real for M in (system.A, system.B, system.C)]


def test_its_coefficients_in_doubles_would_be_unstable():
    rounded = [float(c) for c in CROWDED[0, 0].denominator.descending()]
    assert abs(np.roots(rounded)).max() > 1.001


def test_python_control_gets_states():
    pytest.importorskip("control")
    system = cp.to_control(CROWDED)
    assert_is_crowded_plant(system.A, system.B, system.C)


@pytest.mark.parametrize("extension", ["mat", "npz"])
def test_files_of_numbers_get_states(extension, tmp_path):
    cp.save(CROWDED, path := tmp_path / f"plant.{extension}")
    assert_is_crowded_plant(*floats(cp.load(path)))


def test_matlab_gets_states_under_the_one_name():
    with pytest.warns(RuntimeWarning, match="rounded state-space model"):
        text = cp.dumps(CROWDED, "matlab")
    assert text.startswith("G = ss(")
    assert_is_crowded_plant(*floats(cp.loads(text)))


@pytest.mark.parametrize(
    "G",
    [
        "1/(s + 3)^12",
        "1/(s^2 (s^2 + 1) (s + 1e-6) (s + 1e6))",
        "1/((z - 1)^2 (z - 0.9) z^30)",
        "1/(s^2 + 1e-9s + 1)",
    ],
)
def test_other_matrices_stay_exact(G):
    assert cp.loads(cp.dumps(G, "matlab")) == cp.matrix(G)
