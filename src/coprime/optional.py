"""Libraries that only some features need."""

from __future__ import annotations

from importlib import import_module
from typing import Any

from coprime.errors import CoprimeError


class MissingLibraryError(CoprimeError, ImportError):
    """An extra is not installed. Users catch it as a `CoprimeError` or as an `ImportError`."""


def missing(module: str, extra: str, purpose: str) -> MissingLibraryError:
    """The error that says which extra brings a module. `purpose` is the subject of that sentence."""
    return MissingLibraryError(
        f"{purpose} needs {module.partition('.')[0]}, which is not installed: "
        f'in your clone of coprime, run pip install ".[{extra}]"'
    )


def require(module: str, extra: str, purpose: str) -> Any:
    """Import a module, or say which extra brings it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise missing(module, extra, purpose) from error
