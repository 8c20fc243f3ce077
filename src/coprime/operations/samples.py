"""Reports that are numbers in floats: a table of samples, or a few lines."""

from __future__ import annotations

import csv
import io
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from coprime.operations import rendering

_SHOWN_ROWS = 21


@dataclass(frozen=True)
class Samples:
    """A table of numbers, with a row for each time, frequency or gain. Its text shows some of the rows."""

    heading: str
    columns: dict[str, list[float]]
    facts: dict[str, Any]
    """What JSON holds beside the columns."""

    def text(self, full: bool = False) -> str:
        rows = list(zip(*self.columns.values()))
        heading = self.heading
        if len(rows) > _SHOWN_ROWS and not full:
            heading += (
                f"\n{_SHOWN_ROWS} of {len(rows)} rows are shown: --full, --json and -o FILE.csv give all."
            )
            rows = [rows[k * (len(rows) - 1) // (_SHOWN_ROWS - 1)] for k in range(_SHOWN_ROWS)]
        cells = [list(self.columns), *([f"{x:.6g}" for x in row] for row in rows)]
        widths = [max(map(len, column)) for column in zip(*cells)]
        return "\n".join([heading, *("  ".join(map(str.rjust, row, widths)) for row in cells)])

    def __str__(self) -> str:
        return self.text()

    def _csv(self, delimiter: str = ",") -> str:
        # A spreadsheet would take a name that starts with one of these signs for a formula.
        headings = [f"'{name}" if name.startswith(tuple("=+-@")) else name for name in self.columns]
        # It may also split at a separator other than ours.
        quoting: Any = csv.QUOTE_ALL if set(",;") & set("".join(headings)) else csv.QUOTE_MINIMAL
        text = io.StringIO()
        csv.writer(text, delimiter=delimiter, lineterminator="\n", quoting=quoting).writerow(headings)
        rows = (delimiter.join(map(repr, row)) + "\n" for row in zip(*self.columns.values()))
        return text.getvalue() + "".join(rows)

    def to_dict(self) -> dict[str, Any]:
        return {name: rendering.plain(x) for name, x in (self.facts | self.columns).items()}


@dataclass(frozen=True)
class Findings:
    """Lines to read, and the same in the types of JSON."""

    lines: Sequence[str]
    facts: dict[str, Any]

    def __str__(self) -> str:
        return "\n".join(self.lines)

    def to_dict(self) -> dict[str, Any]:
        return self.facts
