"""The results as Markdown: all of them, and the short table of the manual."""

from __future__ import annotations

import os
import platform
import re
from collections.abc import Callable
from math import log
from pathlib import Path

from cases import GROUPS, SERIES, Case
from timings import Comparison, Timing

Results = list[tuple[Case, Comparison]]
START, END = "<!-- table -->", "<!-- /table -->"
_NOTICEABLE = 0.05
"""Seconds. The manual lists every case that a peer wins and that takes us longer than this."""

_LEGEND = """\
Each cell has the median CPU time and the peak memory of the process. Whole commands are timed on the wall clock.
"> 2 s" was stopped then, "skipped" was stopped on a smaller input of the same kind, and "–" has no such function."""


def _figure(x: float) -> str:
    return f"{x:.0f}" if x >= 10 else f"{x:.1f}" if x >= 1 else f"{x:.2g}"


def duration(seconds: float) -> str:
    return f"{_figure(seconds)} s" if seconds >= 0.1 else f"{_figure(seconds * 1000)} ms"


def cell(timing: Timing) -> str:
    if timing.status == "done":
        return f"{duration(timing.seconds)}, {timing.megabytes:.0f} MB"
    if timing.status == "stopped":
        return f"> {duration(timing.seconds)}"
    return "–" if timing.status == "absent" else timing.status


def ratio(outcome: Comparison) -> str:
    if (rival := outcome.rival()) is None or outcome.ours.status != "done":
        return ""
    return ("> " if rival[1].status == "stopped" else "") + _figure(rival[1].seconds / outcome.ours.seconds)


def hardware() -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    processor = model[1] if model else platform.machine()
    return f"{processor}, {os.cpu_count()} cores, {memory:.0f} GiB, {platform.system()}"


def _row(cells: list[str]) -> str:
    return f"| {' | '.join(cells)} |"


def _source(versions: dict[str, str | None]) -> str:
    programs = ", ".join(f"{name} {version or 'missing'}" for name, version in versions.items())
    python = platform.python_version()
    return f"From `python benchmarks/run.py` on {hardware()}, Python {python}.\nPrograms: {programs}."


def _grouped(
    results: Results, header: list[str], cells: Callable[[Case, Comparison], list[str]]
) -> list[str]:
    lines = [_row(header), "|---|" + "--:|" * (len(header) - 1)]
    for group, heading in GROUPS.items():
        if members := [result for result in results if result[0].group == group]:
            lines.append(_row([f"**{heading}**", *[""] * (len(header) - 1)]))
            lines += [_row(cells(*member)) for member in members]
    return lines


def in_full(results: Results, versions: dict[str, str | None]) -> str:
    """Every case, with every program."""

    def cells(case: Case, outcome: Comparison) -> list[str]:
        peers = [outcome.peers.get(name, Timing("absent")) for name in list(versions)[1:]]
        return [case.title, *map(cell, [outcome.ours, *peers]), ratio(outcome)]

    lines = [
        _source(versions),
        "",
        _LEGEND,
        "",
        *_grouped(results, ["Work", *versions, "Peer / ours"], cells),
    ]
    if faults := [f"- {case.title}: {fault}" for case, outcome in results for fault in outcome.faults]:
        lines += ["", "## Failures", "", *faults]
    return "\n".join(lines) + "\n"


def _short_cells(case: Case, outcome: Comparison) -> list[str]:
    name, best = outcome.rival() or ("", Timing("absent"))
    theirs = f"{name} {duration(best.seconds)}" if best.status == "done" else cell(best)
    return [
        case.title,
        duration(outcome.ours.seconds),
        f"**{theirs}**" if outcome.is_lost() else theirs,
        ratio(outcome),
    ]


def _doubling(points: list[tuple[int, Timing]]) -> str | None:
    """The factor in time for twice the size, from the last two sizes that were finished."""
    done = [(size, timing.seconds) for size, timing in points if timing.status == "done"]
    if len(done) < 2:
        return None
    (a, first), (b, second) = done[-2:]
    return f"{_figure(2 ** (log(second / first) / log(b / a)))} (from {a} to {b})"


def _growth(results: Results) -> list[str]:
    lines = []
    for family, (name, _) in SERIES.items():
        members = [(c.series[1], o) for c, o in results if c.group == "growth" and c.series[0] == family]
        ours = _doubling([(size, outcome.ours) for size, outcome in members])
        theirs = _doubling(
            [(size, outcome.peers.get("Singular", Timing("absent"))) for size, outcome in members]
        )
        if ours:
            lines.append(
                f"- the {name}: ours by {ours}" + (f", and Singular's by {theirs}." if theirs else ".")
            )
    return [
        "### Growth",
        "",
        "A doubling multiplies the time of the dense Hermite form as follows.",
        "",
        *lines,
    ]


def for_the_manual(results: Results, versions: dict[str, str | None]) -> str:
    """The main cases, those that a peer wins noticeably, and the growth."""
    distinct: dict[str, tuple[Case, Comparison]] = {}
    for case, outcome in results:
        distinct.setdefault(case.title, (case, outcome))
    shown, others = [], []
    for case, outcome in distinct.values():
        is_shown = case.shown or (outcome.is_lost() and outcome.ours.seconds > _NOTICEABLE)
        (shown if is_shown else others).append((case, outcome))
    lost = sum(outcome.is_lost() for _, outcome in others)
    lines = [
        _source(versions),
        "",
        *_grouped(shown, ["Work", "coprime", "Fastest peer", "Peer / ours"], _short_cells),
    ]
    lines += [
        "",
        f"Bold marks a peer that wins. Peers also win {lost} of the {len(others)} cases that are not listed,",
        f"each of which takes us under {duration(_NOTICEABLE)}.",
        "",
    ]
    return "\n".join(lines + _growth(results)) + "\n"


def spliced(page: str, table: str) -> str:
    """The page with the table between its two markers."""
    before, rest = page.split(START, 1)
    return f"{before}{START}\n\n{table}\n{END}{rest.split(END, 1)[1]}"
