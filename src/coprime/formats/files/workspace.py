"""The models among the variables of a .mat or .npz file."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

from coprime.engine.limits import check_shape
from coprime.errors import ParseError
from coprime.formats.files import lti_objects
from coprime.formats.files.variables import Instance, Several, Unread, Variables
from coprime.formats.objects import mappings
from coprime.formats.objects.lags import stated_delays, with_delays
from coprime.formats.objects.mappings import Layout
from coprime.formats.objects.parts import state_model, transfer_matrix
from coprime.formats.reading import Reading
from coprime.models.arrays import Nonzeros
from coprime.models.delays import AnyPlant

Builder = Callable[[Reading], AnyPlant]

_DISCRETE_SUFFIX = r"(?i)_?(?:d|dt|dis|disc|discrete)"


def _is_array(x: Any) -> bool:
    return isinstance(x, np.ndarray | Nonzeros)


def _is_coefficient_table(x: Any) -> bool:
    return isinstance(x, list) or (isinstance(x, np.ndarray) and x.ndim == 3)


def _flat(name: str, x: Any) -> Any:
    """MATLAB has no vectors, only matrices with one row or one column."""
    if isinstance(x, list):
        return [[_flat(name, item) for item in row] for row in x]
    if not isinstance(x, np.ndarray):
        raise (x if isinstance(x, Unread) else Unread()).error(name)
    if x.ndim > 1:
        check_shape(*x.shape[:2])
    return x.ravel() if x.ndim == 2 and min(x.shape) <= 1 else x


def _content(reading: Reading, role: str, name: str, x: Any) -> Any:
    if role in ("num", "den"):
        return _flat(name, x)
    if role in "TUVW" and _is_coefficient_table(x):
        return transfer_matrix(reading, _flat(name, x), 1)._rational
    if not _is_array(x):
        raise (x if isinstance(x, Unread) else Unread()).error(name)
    # savemat makes a row of a flat B, and as a flat list it is a column again where A needs one.
    return x.ravel() if role == "B" and isinstance(x, np.ndarray) and x.shape[:-1] == (1,) and x.size else x


def _read(layout: Layout, variables: Variables, times: Variables | None, reading: Reading) -> AnyPlant:
    """`times` holds the sampling time of this model, and is None where the file leaves that in doubt."""
    if times is None and reading.given_dt is None:
        raise ParseError(
            f"the file does not say whether {', '.join(layout.keys.values())} are in continuous or discrete "
            "time: give dt, which is 0 for continuous time"
        )
    for name, x in (times or {}).items():
        lti_objects.state_period(reading, name, x)
    data = {name: _content(reading, role, name, variables[name]) for role, name in layout.keys.items()}
    stated = stated_delays(variables)
    if not all(isinstance(x, np.ndarray) for x in stated.values()):
        raise ParseError("a delay must be an array of numbers")
    return with_delays(reading, layout.read(reading, data), stated)


def _without_strangers(layout: Layout, variables: Variables) -> Layout:
    """An e or a d of another size is some other quantity, and an E may be the input matrix of a disturbance."""
    keys = dict(layout.keys)
    shapes = {role: getattr(variables[name], "shape", None) for role, name in keys.items()}
    A, B, C = (shapes[role] or (0, 0) for role in "ABC")
    if "E" in keys and shapes["E"] not in (None, A) and np.prod(shapes["E"]) != np.prod(A):
        del keys["E"]
    if keys.get("D") == "d" and keys["A"] == "A" and shapes["D"] != (C[0], B[-1]):
        del keys["D"]
    return layout._replace(keys=keys)


def _state_layouts(variables: Variables) -> Iterator[tuple[str, Layout]]:
    """A, B and C, and families such as A1, B1, C1 or Ad, Bd, Cd. Each comes with its suffix."""
    # Workspaces hold objects under such names too, as C for a controller.
    names = [name for name, x in variables.items() if _is_array(x) or isinstance(x, Unread | str)]
    upper = [name for name in names if name not in ("a", "b", "c") or name.upper() not in variables]
    if layout := mappings.state_layout(upper):
        yield "", _without_strangers(layout, variables)
    elif all(name in names for name in ("A", "B1", "C1")):
        keys = {"A": "A", "B": "B1", "C": "C1", "D": "D11", "E": "E"}
        yield "", Layout({role: name for role, name in keys.items() if name in names}, state_model)
    present = set(names)
    for name in names:
        suffix = name[1:]
        if name[:1] == "A" and suffix and {"B" + suffix, "C" + suffix} <= present:
            keys = {role: role + suffix for role in "ABCDE" if role + suffix in present}
            yield suffix, _without_strangers(Layout(keys, state_model), variables)


def _other_layouts(variables: Variables, has_states: bool) -> Iterator[Layout]:
    names = [name for name, x in variables.items() if not isinstance(x, Instance | Several | dict)]
    if layout := mappings.coefficient_layout(names):
        yield layout
    layout = mappings.second_order_layout(names)
    # Beside A, B and C, an M and a K are only what those were made from, or a mass and a gain.
    if layout and not has_states and _is_second_order(layout, variables):
        yield layout
    tables = [name for name in names if _is_coefficient_table(variables[name])]
    if layout := mappings.rosenbrock_layout(tables):
        yield layout


def _is_second_order(layout: Layout, variables: Variables) -> bool:
    shapes = {getattr(variables[layout.keys[role]], "shape", None) for role in "MK"}
    return len(shapes) == 1 and (len(layout.keys) > 2 or shapes != {(1, 1)})


def _times(variables: Mapping[str, Any], suffix: str = "") -> Variables:
    wanted = ("dt" + suffix.lower(), "ts" + suffix.lower())
    return {name: x for name, x in variables.items() if name.lower() in wanted}


def _time_of_twin(A: Any, variables: Variables) -> Variables | None:
    """The sampling time of an ss object with this very A."""
    for x in variables.values():
        fields = lti_objects.fields_of(x) if isinstance(x, Instance) else {}
        a = fields.get("a")
        if (
            isinstance(a, np.ndarray)
            and isinstance(A, np.ndarray)
            and np.array_equal(a, A)
            and "Ts" in fields
        ):
            return {"Ts": fields["Ts"]}
    return None


def _time_of(suffix: str, layout: Layout, variables: Variables, is_sampled_too: bool) -> Variables | None:
    """Ts is the period of bare matrices, unless the file shows that it belongs to others."""
    if twin := _time_of_twin(variables[layout.keys["A"]], variables):
        return twin
    shared = _times(variables)
    if not suffix:
        return {} if is_sampled_too else shared
    if own := _times(variables, suffix):
        return own
    if re.fullmatch(_DISCRETE_SUFFIX, suffix):
        return shared or None
    return None if shared else {}


def bare_models(variables: Variables) -> Iterator[tuple[str, Builder]]:
    """Those that are given by arrays, each named by its arrays."""
    states = list(_state_layouts(variables))
    is_sampled_too = any(re.fullmatch(_DISCRETE_SUFFIX, suffix) for suffix, _ in states)
    found = [(layout, _time_of(suffix, layout, variables, is_sampled_too)) for suffix, layout in states]
    found += [(layout, _times(variables)) for layout in _other_layouts(variables, bool(states))]
    for layout, times in found:
        yield ", ".join(layout.keys.values()), partial(_read, layout, variables, times)


def _children(path: str, x: Any) -> Iterator[tuple[str, Any]]:
    if isinstance(x, dict):
        yield from ((f"{path}.{key}", item) for key, item in x.items())
    elif isinstance(x, Several):
        yield from ((f"{path}({k})", item) for k, item in enumerate(x.items, 1))
    elif isinstance(x, list):
        items = (item for column in zip(*x) for item in column)
        yield from ((f"{path}{{{k}}}", item) for k, item in enumerate(items, 1))


def models_in(path: str, x: Any) -> Iterator[tuple[str, Builder]]:
    """Those in one variable, at any depth, under the names that MATLAB reaches them by."""
    if isinstance(x, Instance) and x.class_name in lti_objects.MODEL_CLASSES + lti_objects.OTHER_CLASSES:
        members = lti_objects.members(x)
        for k, model in enumerate(members, 1):
            name = path if len(members) == 1 else f"{path}(:,:,{k})"
            yield name, partial(_read_object, model)
    if isinstance(x, dict):
        for k, (name, builder) in enumerate(bare_models(x)):
            yield (f"{path}.{name}" if k else path), builder
    for name, item in _children(path, x):
        yield from models_in(name, item)


def _read_object(model: Instance, reading: Reading) -> AnyPlant:
    return lti_objects.read_model(reading, model)


def all_variables(path: str, x: Any) -> Iterator[tuple[str, Any]]:
    """A variable and all that it holds."""
    yield path, x
    for name, item in _children(path, x):
        yield from all_variables(name, item)
