"""Responses in time and in frequency, sampling, directions, and their plots."""

from coprime.measures.responses.directions import ZeroDirections, zero_directions
from coprime.measures.responses.forced import ForcedResponse, forced_response
from coprime.measures.responses.frequency import FrequencyResponse, frequency_response
from coprime.measures.responses.interaction import Pairing, pairing, relative_gains
from coprime.measures.responses.locus import RootLocus, root_locus
from coprime.measures.responses.plane import PoleZeroMap, pole_zero_map
from coprime.measures.responses.sampling import discretize
from coprime.measures.responses.time_responses import TimeResponse, dc_gain, impulse_response, step_response

__all__ = [
    "ForcedResponse",
    "FrequencyResponse",
    "Pairing",
    "PoleZeroMap",
    "RootLocus",
    "TimeResponse",
    "ZeroDirections",
    "dc_gain",
    "discretize",
    "forced_response",
    "frequency_response",
    "impulse_response",
    "pairing",
    "pole_zero_map",
    "relative_gains",
    "root_locus",
    "step_response",
    "zero_directions",
]
