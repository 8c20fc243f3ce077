"""What a measurement found."""

from __future__ import annotations

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Timing:
    status: str
    """done, stopped, skipped, failed, missing, or absent where the program has no function for the task."""
    seconds: float = 0.0
    """For a stopped program, the limit that it passed."""
    megabytes: float = 0.0
    method: str = ""


@dataclass
class Comparison:
    ours: Timing
    peers: dict[str, Timing] = field(default_factory=dict)
    faults: list[str] = field(default_factory=list)
    """Wrong answers, disagreements and crashes."""

    def rival(self) -> tuple[str, Timing] | None:
        """The fastest peer. If that one was stopped, its time is a lower bound for all."""
        timed = [(k, t) for k, t in self.peers.items() if t.status in ("done", "stopped")]
        return min(timed, key=lambda pair: (pair[1].seconds, pair[1].status != "done"), default=None)

    def is_lost(self) -> bool:
        """Whether a peer finished sooner than we did."""
        _, best = self.rival() or ("", Timing("absent"))
        return best.status == "done" and (self.ours.status != "done" or best.seconds < self.ours.seconds)
