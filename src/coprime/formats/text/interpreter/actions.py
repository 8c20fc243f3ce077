"""Statements that only one language has."""

from __future__ import annotations

from abc import ABC, abstractmethod

from coprime.formats.text.interpreter.expressions import Expressions
from coprime.formats.text.interpreter.variables import Variables


class Action(ABC):
    """A statement whose front end says what it does."""

    @abstractmethod
    def follow(self, evaluator: Expressions, variables: Variables) -> None: ...
