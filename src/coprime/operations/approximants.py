"""Noticing that a result is about a Padé approximant, and saying so."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from typing import NamedTuple, TypeVar

from coprime.errors import ApproximantWarning
from coprime.formats.choice import listing

T = TypeVar("T")


class Approximant(NamedTuple):
    """The label of a result that is not about the true delays."""

    order: int
    only: tuple[str, ...] = ()
    """The parts that it concerns, if the others are about the true delays."""

    def __str__(self) -> str:
        """One sentence in ASCII, which is safe in a comment of any language."""
        subject = f"the Pade approximant of order {self.order}"
        if not self.only:
            return f"This result is about {subject}, and not about the true delays."
        verb = "is" if len(self.only) == 1 else "are"
        return f"Only {listing(self.only)} {verb} about {subject}. The rest is about the true delays."

    def to_dict(self) -> dict[str, int | list[str]]:
        return {"order": self.order, "only": list(self.only)} if self.only else {"order": self.order}


def noticed(work: Callable[[], T]) -> tuple[T, Approximant | None]:
    """The result of some work, and the label that takes the place of its `ApproximantWarning`s."""
    orders: list[int] = []
    with warnings.catch_warnings():
        warnings.simplefilter("always", ApproximantWarning)
        show = warnings.showwarning

        def sort(message: Warning | str, *place: object) -> None:
            if isinstance(message, ApproximantWarning):
                orders.append(message.order)
            else:
                show(message, *place)  # type: ignore[arg-type]

        warnings.showwarning = sort  # type: ignore[assignment]
        result = work()
    return result, Approximant(min(orders)) if orders else None
