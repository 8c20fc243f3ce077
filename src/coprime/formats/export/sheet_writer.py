"""A matrix as a CSV or TSV file."""

from __future__ import annotations

import re

from coprime.errors import KindError
from coprime.formats.export.decimals import nearest_decimals, number_text, quotient_text
from coprime.formats.export.directive import directive_line
from coprime.models.floats import warn
from coprime.models.plant import Plant
from coprime.values.growth import Pair
from coprime.values.matrices import Matrix
from coprime.values.numbers import describe
from coprime.values.printing import rational_text


def _warn_of_losses(M: Matrix, written: Plant) -> None:
    """Octave reads a comment as a row of zeros, so a sheet of numbers has none."""
    if written != M:
        warn("the sheet holds decimals, so fractions such as 1/3 were rounded: .json and .txt keep them")
    if M.field.characteristic:
        warn(f"a sheet of numbers has no field: on the way back, give field={M.field}")
    if M.dt:
        warn(f"a sheet of numbers has no sampling time: on the way back, give dt={M.dt}")


def _formula(pair: Pair, M: Matrix) -> str:
    """An apostrophe keeps a spreadsheet from computing the cell, taking it for a date, or cutting its digits."""
    text = rational_text(*pair, M.var)
    if not M.field.characteristic:
        text = min(quotient_text(pair, M.var), text, key=lambda x: (not _is_numeral(x), len(x)))
    return text if _is_numeral(text) or re.match(r"[^\W\d]", text) else "'" + text


def _is_numeral(text: str) -> bool:
    """One that a spreadsheet keeps whole, with its 15 digits."""
    return bool(re.fullmatch(r"-?(?=[0-9.]{1,15}$)[0-9]+(?:\.[0-9]+)?", text))


def write_sheet(M: Plant, delimiter: str) -> str:
    if not isinstance(M, Matrix) or 0 in M.shape:
        what = "an empty matrix" if isinstance(M, Matrix) else describe(M)
        raise KindError(f"a sheet holds one matrix with entries, not {what}: save it as .json")
    if M._is_constant():
        _warn_of_losses(M, written := nearest_decimals(M))
        write = str if M.field.characteristic else number_text
        heading, rows = (
            "",
            [[write(p[0]) for p in row] for row in written._transfer()._rational.numerators.rows],
        )
    else:
        heading, rows = directive_line(M, "#"), [[_formula(x, M) for x in row] for row in M._rational.pairs()]
    return heading + "".join(delimiter.join(row) + "\n" for row in rows)
