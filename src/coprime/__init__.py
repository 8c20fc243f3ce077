"""The exact structure of multivariable linear systems, and controllers for them.

>>> G = cp.matrix("[1/(s+1), 2/(s+3); 1/(s+1), 1/(s+1)]")
>>> cp.mcmillan_degree(G), cp.zero_polynomial(G)
(3, s - 1)
"""
# ruff: noqa: F403

from importlib import import_module
from typing import TYPE_CHECKING, Any

from coprime.released_paths import keep_importable as _keep_importable

__version__ = "0.3.0"

_keep_importable()

if TYPE_CHECKING:
    from coprime import classical as classical
    from coprime.design import *
    from coprime.design.optimal import *
    from coprime.engine.fields import GF as GF
    from coprime.engine.fields import QQ as QQ
    from coprime.engine.fields import Field as Field
    from coprime.engine.parallel import parallel as parallel
    from coprime.errors import *
    from coprime.formats import *
    from coprime.forms import *
    from coprime.measures import *
    from coprime.measures.responses import *
    from coprime.models.delays import DelaySystem as DelaySystem
    from coprime.models.fractions import LeftFraction as LeftFraction
    from coprime.models.fractions import RightFraction as RightFraction
    from coprime.models.statespace import StateSpace as StateSpace
    from coprime.models.system_matrix import SystemMatrix as SystemMatrix
    from coprime.models.system_matrix import descriptor as descriptor
    from coprime.parameters import *
    from coprime.systems import *
    from coprime.values.matrices import PolyMatrix as PolyMatrix
    from coprime.values.matrices import RationalMatrix as RationalMatrix
    from coprime.values.roots import Root as Root
    from coprime.values.scalars import Poly as Poly
    from coprime.values.scalars import RationalFunction as RationalFunction
    from coprime.values.scalars import s as s
    from coprime.values.scalars import z as z
else:
    _VALUES = {
        "errors": "ApproximantWarning ChoiceError CoprimeError LimitError NoSolutionError ParseError ShapeError "
        "SingularError UndecidedError",
        "engine.fields": "Field GF QQ",
        "engine.parallel": "parallel",
        "values.matrices": "PolyMatrix RationalMatrix",
        "values.roots": "Root",
        "values.scalars": "Poly RationalFunction s z",
        "models.statespace": "StateSpace",
        "models.delays": "DelaySystem",
        "models.fractions": "LeftFraction RightFraction",
        "models.system_matrix": "SystemMatrix descriptor",
    }
    _LAYERS = (
        "formats",
        "forms",
        "systems",
        "measures",
        "measures.responses",
        "design",
        "design.optimal",
        "parameters",
    )
    """The `__all__` of each is public. They are searched in this order, so a name loads no layer above its own."""

    def _public_names() -> list[str]:
        names = [name for names in _VALUES.values() for name in names.split()]
        return sorted(
            names + [name for layer in _LAYERS for name in import_module(f"coprime.{layer}").__all__]
        )

    def __getattr__(name: str) -> Any:
        """Import each layer at the first use of one of its names."""
        if name == "classical":
            return import_module("coprime.classical")
        if name == "__all__":
            return _public_names()
        for home, names in _VALUES.items():
            if name in names.split():
                return globals().setdefault(name, getattr(import_module(f"coprime.{home}"), name))
        for layer in () if name.startswith("_") else _LAYERS:
            module = import_module(f"coprime.{layer}")
            if name in module.__all__:
                return globals().setdefault(name, getattr(module, name))
        raise AttributeError(f"module 'coprime' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted([*_public_names(), "classical"])
