"""Exported models whose kind stands in the comment that `dumps` writes, since their language cannot say it."""

from __future__ import annotations

import copy
import re
from typing import Any

from coprime.formats.reading import Reading
from coprime.formats.text.statements import read_text
from coprime.models.fractions import LeftFraction, RightFraction
from coprime.models.plant import Plant
from coprime.models.system_matrix import SystemMatrix, descriptor

_KINDS: dict[str, tuple[Any, str]] = {
    "left": (LeftFraction, "ND"),
    "right": (RightFraction, "ND"),
    "system": (SystemMatrix, "TUVW"),
    "descriptor": (descriptor, "EABCD"),
}
_DIRECTIVE = r"(%|#|\(\*) coprime: [^\n]*kind=(left|right|system|descriptor)(?: \*\))?\s*\Z"


def read_exported(text: str, reading: Reading) -> Plant | None:
    """None unless the text ends in that comment."""
    if not (match := re.search(_DIRECTIVE, text[-2_000:])):
        return None
    constructor, names = _KINDS[match[2]]
    names = names.lower() if match[1] == "(*" else names  # Mathematica protects some capitals.
    matrices = [read_text(text, copy.copy(reading), name) for name in names]
    model: Plant = constructor(*matrices)
    # The comment gives each matrix the whole domain, which constant ones do not pass on.
    model._domain = matrices[0]._domain
    return model
