"""The figure of `--plot`."""

from __future__ import annotations

import io
import os
from typing import Any

import coprime as cp
from coprime.errors import CoprimeError
from coprime.formats.export.saving import write_atomically
from coprime.optional import require

_KINDS = ("png", "pdf", "svg", "eps", "jpg", "jpeg")


def kind_of(path: str) -> str:
    if (kind := os.path.splitext(path)[1][1:].lower()) not in _KINDS:
        raise CoprimeError(f"cannot plot to {path}: its name must end in .png, .pdf, .svg, .eps or .jpg")
    return kind


def plot_loop(G: Any, C: Any, path: str) -> None:
    """The step responses from each reference to each output."""
    require("matplotlib", "plot", "a plot").use("Agg")
    figure = cp.step_response(cp.closed_loop(G, C).T).plot()
    figure.suptitle("Step response of the closed loop, from reference to output")
    picture = io.BytesIO()
    figure.savefig(picture, format=kind_of(path), dpi=150)
    require("matplotlib.pyplot", "plot", "a plot").close(figure)
    write_atomically(path, picture.getvalue())
