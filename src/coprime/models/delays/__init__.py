"""Plants with delays."""

from coprime.models.delays.system import AnyPlant, DelaySystem, approximant_of, as_delayed, narrowed, stacked

__all__ = ["AnyPlant", "DelaySystem", "approximant_of", "as_delayed", "narrowed", "stacked"]
