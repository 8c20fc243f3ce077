"""A matrix as a CSV or TSV file."""

from __future__ import annotations

import re

from coprime.errors import KindError
from coprime.formats.export.decimals import quotient_text
from coprime.formats.export.directive import directive_line
from coprime.models.plant import Plant
from coprime.values.growth import Pair
from coprime.values.matrices import Matrix
from coprime.values.numbers import describe
from coprime.values.printing import rational_text


def _cell(pair: Pair, M: Matrix) -> str:
    """In decimals where that is shorter. An apostrophe keeps a spreadsheet from seeing a formula or a date."""
    text = rational_text(*pair, M.var)
    if not M.field.characteristic:
        text = min(text, quotient_text(pair, M.var), key=len)
    is_safe = re.fullmatch(r"-?(?=[0-9.]{1,15}$)[0-9]+(?:\.[0-9]+)?|[^\W\d].*", text)
    return text if is_safe else "'" + text


def write_sheet(M: Plant, delimiter: str) -> str:
    if not isinstance(M, Matrix) or 0 in M.shape:
        what = "an empty matrix" if isinstance(M, Matrix) else describe(M)
        raise KindError(f"a sheet holds one matrix with entries, not {what}: save it as .json")
    rows = [delimiter.join(_cell(pair, M) for pair in row) for row in M._rational.pairs()]
    return directive_line(M, "#") + "\n".join(rows) + "\n"
