"""The root locus: the modes of the loop under the gain k·I."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

from coprime.errors import ShapeError
from coprime.measures.arguments import proper_plant
from coprime.measures.figures import Figure as Bound
from coprime.measures.gains import stabilizing_gains
from coprime.measures.responses.axes import read_axis
from coprime.measures.responses.drawing import draw
from coprime.measures.responses.pictures import Curve, Note, Picture
from coprime.measures.responses.plane import Plane, PoleZeroMap, marks, pole_zero_map
from coprime.measures.responses.verdicts import approximant, delay_remark, gains_text
from coprime.models.floats import float_realization
from coprime.models.plant import Plant
from coprime.values.printing import size_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from coprime.measures.responses.axes import Array, Axis
    from coprime.typing import PlantLike

_MOST_GAINS = 1200
_ROOM = 0.4


@dataclass(frozen=True, eq=False, repr=False)
class RootLocus:
    """The modes `branches[branch, k]` of the loop of `G` under the gain `gains[k]`, in floats.

    Args:
        G: The plant.
        gains: The gains, as a NumPy array.
        branches: The complex modes, as a NumPy array. They are NaN at a gain that makes the loop ill-posed.

    >>> cp.root_locus("1/(s + 1)", [0, 1, 2]).branches.real.round(9).tolist()
    [[-1.0, -2.0, -3.0]]
    """

    G: Plant
    gains: Array
    branches: Array

    @cached_property
    def stabilizing(self) -> list[tuple[Bound, Bound]]:
        """The proved intervals of the gains for which all branches are stable, as `stabilizing_gains` gives them.

        >>> [(float(low), float(high)) for low, high in cp.root_locus("1/(s + 1)^3").stabilizing]
        [(-1.0, 8.0)]
        """
        return stabilizing_gains(approximant(self.G))

    def plot(self) -> Figure:
        """Draw the branches, mark the gains at which stability is gained or lost, and return the Matplotlib figure.

        >>> [text.get_text() for text in cp.root_locus("1/(s + 1)^3").plot().axes[0].texts]
        ['3 poles', 'k = 8']
        """
        return draw(self._picture())

    def _picture(self) -> Picture:
        import numpy

        roots = pole_zero_map(self.G)
        limits = [k for k in _limits(self.stabilizing) if self.gains.min() <= k <= self.gains.max()]
        crossings = _crossings(self.G, limits)
        gap = numpy.full((len(self.branches), 1), complex(math.nan, math.nan))
        path = numpy.hstack([self.branches, gap]).ravel()
        curves = [Curve(path.real, path.imag, colour=5), *roots._marks()]
        points = [z for _, point in crossings for z in {point, point.conjugate()}]
        curves += marks(points, "limits of the gain", 0, "limit")
        notes = roots._notes() + [Note(z.real, z.imag, f"k = {k:.4g}") for k, z in crossings]
        caption = gains_text(self.stabilizing) + delay_remark(self.G)
        return Picture("Root locus", [[_plane(roots, crossings).panel(curves, notes)]], caption)

    def __repr__(self) -> str:
        return (
            f"root locus of a {size_text(self.G.shape)} system at {len(self.gains)} gains "
            f"from {self.gains.min():.6g} to {self.gains.max():.6g}"
        )


def root_locus(G: PlantLike, gains: Axis | None = None) -> RootLocus:
    """The modes of G under the negative feedback k·I, as k grows. Hidden modes are branches that do not move.

    Args:
        G: A square, proper plant.
        gains: The values of k, which may be negative. By default they run from 0 until each branch has reached a
            zero or left the picture, and are closest where the branches move fastest.

    >>> locus = cp.root_locus("1/(s(s + 1)(s + 2))")
    >>> [(float(low), float(high)) for low, high in locus.stabilizing]
    [(0.0, 6.0)]
    """
    from coprime.measures.responses.branches import connected, followed

    plant = proper_plant(G, "a root locus").plant
    if plant.shape[0] != plant.shape[1] or 0 in plant.shape:
        raise ShapeError(
            f"a root locus needs as many inputs as outputs, and this plant is {size_text(plant.shape)}: "
            "pick channels, as in G[0:1, 0:1]"
        )
    modes = partial(_closed_loop_modes, float_realization(plant))
    if gains is not None:
        given = read_axis(gains, "gains", plant.shape).reshape(-1)
        return RootLocus(plant, given, connected(modes(given)).T)
    stabilizing = stabilizing_gains(approximant(plant))
    limits = [k for k in _limits(stabilizing) if k > 0]
    on_page = partial(_on_page, _plane(pole_zero_map(plant), _crossings(plant, limits)))
    grid, points = followed(modes, _coarse_gains(modes, on_page, limits), on_page, _MOST_GAINS)
    locus = RootLocus(plant, grid, points.T)
    object.__setattr__(locus, "stabilizing", stabilizing)
    return locus


def _closed_loop_modes(arrays: tuple[Array, Array, Array, Array], gains: Array) -> Array:
    """The eigenvalues [gain, mode] of A − B·k·(I + k·D)⁻¹·C."""
    import numpy

    A, B, C, D = arrays
    modes = numpy.full((len(gains), len(A)), complex(math.nan, math.nan))
    for row, k in zip(modes, gains):
        with numpy.errstate(all="ignore"):
            try:
                row[:] = numpy.linalg.eigvals(A - k * B @ numpy.linalg.solve(numpy.eye(len(D)) + k * D, C))
            except numpy.linalg.LinAlgError:  # The loop is ill-posed, or past the range of floats.
                continue
    return modes


def _limits(intervals: list[tuple[Bound, Bound]]) -> list[float]:
    return sorted({k for interval in intervals for k in map(float, interval) if k and math.isfinite(k)})


def _crossings(plant: Plant, limits: list[float]) -> list[tuple[float, complex]]:
    """For each limit, the mode that is on the boundary there. There is none if a mode passes through infinity."""
    import numpy

    found = []
    for k, modes in zip(limits, _closed_loop_modes(float_realization(plant), numpy.array(limits))):
        distances = abs(abs(modes) - 1) if plant.dt else abs(modes.real)
        if len(modes) and distances.min() <= 1e-6 * max(abs(modes).max(), 1):
            mode = complex(modes[distances.argmin()])
            found.append((k, complex(mode.real if plant.dt else 0, abs(mode.imag))))
    return found


def _plane(roots: PoleZeroMap, crossings: list[tuple[float, complex]]) -> Plane:
    return Plane.around(roots._points() + [point for _, point in crossings], bool(roots.G.dt), _ROOM)


def _on_page(plane: Plane, points: Array) -> Array:
    """Where points lie in the picture, whose sides are 1 long. Those far outside it are all at its edge."""
    import numpy

    def share(values: Any, ends: Any) -> Any:
        if plane.linear_within:
            values, ends = (
                numpy.arcsinh(values / plane.linear_within),
                numpy.arcsinh(numpy.divide(ends, plane.linear_within)),
            )
        return numpy.clip((values - ends[0]) / (ends[1] - ends[0]), -0.05, 1.05)

    with numpy.errstate(over="ignore"):
        x, y = share(points.real, plane.x_range), share(points.imag, plane.y_range)
    found: Array = x + 1j * y
    return found


def _coarse_gains(modes: Any, on_page: Any, limits: list[float]) -> Array:
    """Two to a decade, over all the decades in which a branch moves in the picture, with 0 and the limits."""
    import numpy

    from coprime.measures.responses.branches import connected

    decades = numpy.arange(-24.0, 25)
    page = on_page(connected(modes(10**decades)))
    inside = (abs(page.real - 0.5) < 0.54) & (abs(page.imag - 0.5) < 0.54)
    moves = numpy.nan_to_num(abs(numpy.diff(page, axis=0)) * (inside[1:] | inside[:-1])).max(
        axis=1, initial=0
    )
    first = int(numpy.argmax(moves > 0.002))
    # At far higher gains, rounding moves the branches again.
    still = [k for k in range(first + 1, len(moves)) if moves[k : k + 2].max() < 0.002]
    last = next((k for k in still if 10 ** decades[k] > max(limits, default=0)), len(moves))
    coarse = 10 ** numpy.arange(decades[first], decades[last] + 0.25, 0.5)
    return numpy.unique([0, *coarse, *limits, *(2 * k for k in limits)])
