"""From the bytes of a file to its text."""

from __future__ import annotations

import re

from coprime.errors import ParseError

_ENDINGS = "\n\u0a0a\ufffd"
"""The line feeds that `decode` adds, in single bytes and in UTF-16, and what ftfy makes of DOS's end of file."""


def _without_false_escapes(quoted: re.Match[str]) -> str:
    """In Shift-JIS and GBK the second byte of a sign may be that of a backslash, which would hide a closing quote."""
    return re.sub(r"[^\0-\x7f].", lambda pair: pair[0].replace("\\", "\ufffd"), quoted[0])


def decode(data: bytes) -> str:
    """The text in UTF-8, UTF-16 or Windows-1252. Other encodings keep their ASCII, and so their code."""
    if data.isascii():  # This spares most commands the time of the import.
        text = data.decode()
    else:
        from ftfy import guess_bytes

        try:
            # With no line feed, a carriage return would mean MacRoman, where Windows' minus is a letter.
            text, encoding = guess_bytes(data + b"\n\n")
        except UnicodeDecodeError:
            raise _not_text() from None
        text = text.rstrip(_ENDINGS)
        if not encoding.startswith("utf"):
            text = re.sub(r"""['"][^\r\n]*""", _without_false_escapes, text)
    if "\0" in text:
        raise _not_text()
    return text.removeprefix("\ufeff").removesuffix("\x1a")


def _not_text() -> ParseError:
    return ParseError("this is not text, nor a .mat, .npz or .xlsx file: if it is text, save it as UTF-8")
