"""How long a move of a slider takes to redraw the curves, in Chromium.

    python benchmarks/slider.py

The plant is Example 10.1 of Michailidis (2014). Each time is taken inside the page, from the move of the slider
until the frame with the new curves has been painted. It includes the controller and the simulation. The proofs
follow when the slider rests.
"""

from __future__ import annotations

import re
import shutil
import signal
import statistics
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from playwright.sync_api import Page, expect, sync_playwright

MOVES = 40
POLES = "-1, -6, -8, -4, -2+2i, -2-2i"
FLAGS = (
    "--disable-gpu --no-first-run --disable-background-networking --disable-component-update --disable-sync"
)

_MOVE = """async (slider) => {
  const lines = () => [...document.querySelectorAll(".curves .js-line")].map((x) => x.getAttribute("d")).join();
  const frame = () => new Promise((resolve) => requestAnimationFrame(resolve));
  const before = lines();
  const start = performance.now();
  slider.stepUp();
  slider.dispatchEvent(new Event("input", {bubbles: true}));
  while (lines() === before) {
    if (performance.now() > start + 30000) throw new Error("the curves did not change");
    await frame();
  }
  await new Promise((resolve) => setTimeout(resolve));  // A task after the frame's callbacks runs after its paint.
  return performance.now() - start;
}"""


@contextmanager
def workbench() -> Iterator[str]:
    command = [sys.executable, "-c", "from coprime.workbench import serve; serve(0, browser=False)"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        try:
            assert server.stderr
            if not (address := re.search(r"http://\S+", line := server.stderr.readline())):
                sys.exit(line + server.stderr.read())
            yield address[0]
        finally:
            server.send_signal(signal.SIGTERM)


def moves(page: Page, count: int) -> list[float]:
    sliders = page.get_by_role("slider")
    expect(sliders).to_have_count(count)
    expect(page.locator(".stale:visible")).to_have_count(0)
    page.locator(".curves .js-line").first.wait_for(state="attached")
    times = []
    for move in range(MOVES):
        page.wait_for_timeout(200)
        times.append(sliders.nth(move % count).evaluate(_MOVE))
    return sorted(times)


def main() -> int:
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        sys.exit("this benchmark needs Chromium on the PATH")
    expect.set_options(timeout=60_000)
    with workbench() as address, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=FLAGS.split())
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.goto(address)
        page.get_by_role("tab", name="Design").click()
        results = {"bandwidth": moves(page, 1)}
        page.get_by_role("button", name="Assign the poles").click()
        expect(page.get_by_role("slider")).to_have_count(2)
        page.get_by_label("Closed-loop poles").fill(POLES)
        results["assigned poles"] = moves(page, 4)
        page.get_by_role("button", name="Youla parameter").click()
        page.get_by_role("slider", name="k11").wait_for()
        results["Youla parameter"] = moves(page, 4)
        browser.close()
    for name, times in results.items():
        print(
            f"slider, {name}: median {statistics.median(times):.0f} ms, nine in ten within "
            f"{times[MOVES * 9 // 10 - 1]:.0f} ms, slowest {times[-1]:.0f} ms ({MOVES} moves)"
        )
    return 0


if __name__ == "__main__":
    sys.exit(main())
