"""The modules that pickles of earlier releases name, and that have since moved."""

from __future__ import annotations

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "coprime.systems.report.located": "coprime.systems.roots",
    "coprime.values.statespace": "coprime.models.statespace",
    "coprime.design.family": "coprime.design.assignment.family",
    "coprime.design.frequency": "coprime.measures.responses.frequency",
    "coprime.design.localization": "coprime.design.stable.localization",
    "coprime.design.parametrization": "coprime.design.stable.youla",
    "coprime.design.ring": "coprime.design.stable.ring",
    "coprime.design.ring_results": "coprime.design.stable.ring_results",
    "coprime.design.standard_form": "coprime.design.stable.standard_form",
    "coprime.design.time_responses": "coprime.measures.responses.time_responses",
}


class _MovedModules:
    """Python asks this finder last, for a module that no file provides."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])


def keep_importable() -> None:
    sys.meta_path.append(_MovedModules())
