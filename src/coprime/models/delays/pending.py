"""Stands in for the notes on approximants while their readers move to `DelaySystem`. Nothing has such a note."""

from typing import Any

Delays = Any


def delays_of(x: object) -> Any:
    return None


def inherit(result: Any, *_: Any) -> Any:
    return result


with_delays = with_lost_delays = inherit
