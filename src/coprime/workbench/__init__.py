"""The toolbox in a browser.

`views` build the page in the server's process, which never computes. `jobs` run in worker processes: they
call the library, and send back HTML, figures and pickled values, which the server keeps unopened.
"""

from __future__ import annotations

import sys
from importlib.util import find_spec

from coprime.errors import CoprimeError

__all__ = ["serve"]


def serve(port: int | None = None, browser: bool = True) -> None:
    """Serve the workbench on this computer until Ctrl-C, and open it in the browser if `browser` is true.

    The default port is 8765, or any free one if that is taken. Port 0 asks for any free one.

    >>> from coprime.workbench import serve
    >>> serve(port=70000)
    Traceback (most recent call last):
    coprime.errors.CoprimeError: a port is a whole number from 0 to 65535
    """
    if port is not None and not (type(port) is int and 0 <= port <= 65535):
        raise CoprimeError("a port is a whole number from 0 to 65535")
    if missing := [name for name in ("nicegui", "numpy", "scipy") if find_spec(name) is None]:
        python = " on Python 3.11 or later" if sys.version_info < (3, 11) else ""
        raise CoprimeError(
            f"the workbench needs {' and '.join(missing)}: install the extra coprime[workbench]{python}"
        )
    from coprime.workbench.server import run

    run(port, browser)
