"""The library's errors, with a way on that exists in the page."""

from __future__ import annotations

from coprime.errors import CoprimeError
from coprime.models.delays.system import NeedsRational
from coprime.workbench.messages import ORDER_LABEL

ASK_FOR_ORDER = f"set the {ORDER_LABEL} under Options"


def explained(error: CoprimeError) -> str:
    if isinstance(error, NeedsRational):
        return (
            "this needs a rational model, and the plant has delays: for the result on its approximant, "
            f"{ASK_FOR_ORDER}"
        )
    return str(error)
