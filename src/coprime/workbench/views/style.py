"""The look of the page, its script and its mathematics font."""

from __future__ import annotations

from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path

PRIMARY, NEGATIVE = "#1d4f91", "#a4231c"

ICON = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 32 32">'
    f'<rect width="32" height="32" rx="6" fill="{PRIMARY}"/>'
    '<g stroke="white" stroke-width="2.6" fill="none"><path d="M5 11l9 10M14 11l-9 10"/>'
    '<circle cx="22.5" cy="16" r="4.7"/></g></svg>'
)

FONT_ADDRESS = "/mathematics.ttf"


def font_file() -> Path | None:
    """STIX, which comes with Matplotlib. Without it the browser takes a mathematics font of the system."""
    matplotlib = find_spec("matplotlib")
    if matplotlib is None or matplotlib.origin is None:
        return None
    path = Path(matplotlib.origin).parent / "mpl-data" / "fonts" / "ttf" / "STIXGeneral.ttf"
    return path if path.is_file() else None


def head() -> str:
    static = files("coprime.workbench") / "static"
    style, script = ((static / name).read_text(encoding="utf-8") for name in ("page.css", "page.js"))
    font = f'@font-face {{ font-family: "Served Math"; src: url("{FONT_ADDRESS}"); font-display: swap; }}'
    return f"<style>{font}{style}</style><script>{script}</script>"
