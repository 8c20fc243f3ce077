"""`recover` on the transfer matrices of standard plants, beside python-control's `minreal` at its default tolerance.

The plants are in the folder `plants` of COPRIME_SHARED. Each is rounded to 16, 8 and 5 digits, and converted in
floats by python-control. The exit status is 1 if a lower bound is above the true order.
"""

import argparse
import json
import os
import statistics
import sys
import time
import warnings
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import control

import coprime as cp

FOLDER = Path(os.environ.get("COPRIME_SHARED", Path(__file__).resolve().parents[2] / "shared")) / "plants"


def trial(plant, form):
    """The bracket, the peer's order, and our time."""
    exact = cp.transfer_matrix(plant)
    data = (
        cp.matrix(control.ss2tf(cp.to_control(plant))) if form == "ss2tf" else cp.matrix(exact, digits=form)
    )
    start = time.process_time()
    found = cp.recover(data, None if form == "ss2tf" else form)
    seconds = time.process_time() - start
    try:
        peer = control.tf2ss(cp.to_control(data)).minreal().nstates
    except (control.ControlMIMONotImplemented, ValueError):
        peer = None
    return found.low, found.high, peer, seconds


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="the plants of up to 4 states")
    quick = parser.parse_args().quick
    if not FOLDER.is_dir():
        print(f"Skipped: there are no plants in {FOLDER}.")
        return 0
    warnings.simplefilter("ignore")
    reference = json.loads((FOLDER / "reference.json").read_text())
    plants = {name: cp.load(FOLDER / f"{name}.json") for name in reference}
    plants = {name: plant for name, plant in plants.items() if plant.order <= 4 or not quick}
    print(
        "| Data | True order found | By `minreal` | Median, s | Most, s | Otherwise |\n|---|--:|--:|--:|--:|---|"
    )
    is_sound = True
    for form in (16, 8, 5, "ss2tf"):
        found, by_peer, times, misses = 0, 0, [], []
        for name, plant in plants.items():
            (low, high, peer, seconds), order = trial(plant, form), reference[name]["mcmillan_degree"]
            found, by_peer = found + (high == order), by_peer + (peer == order)
            times.append(seconds)
            is_sound &= low <= order
            misses += [] if high == order else [f"{name}: {low} to {high}, true {order}"]
        label = form if form == "ss2tf" else f"{form} digits"
        timing = f"{statistics.median(times):.2f} | {max(times):.1f}"
        print(
            f"| {label} | {found} of {len(plants)} | {by_peer} | {timing} | {'; '.join(misses)} |", flush=True
        )
    return 0 if is_sound else 1


if __name__ == "__main__":
    sys.exit(main())
