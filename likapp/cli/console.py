"""Printing where the encoding lacks the signs of mathematics, as a Windows code page does."""

import codecs
import io
import unicodedata
from typing import TextIO

_SPELT = {"∞": "inf", "−": "-", "≤": "<=", "≥": ">=", "≈": "~", "≠": "!=", "→": "->", "√": "sqrt "}
_SPELT |= {"±": "+/-", "×": "x", "·": "*", "²": "^2", "°": "deg ", "…": "...", "–": "-", "—": "-"}
_SPELT |= {"‘": "'", "’": "'", "“": '"', "”": '"'}


def _spelt(sign: str) -> str:
    """Any other sign becomes its escape, so that names which differ still do."""
    match unicodedata.name(sign, "").split():
        case ["GREEK", size, "LETTER", letter]:
            letter = letter.replace("LAMDA", "LAMBDA")  # Unicode's own spelling
            return letter.lower() if size == "SMALL" else letter.title()
    return _SPELT.get(sign) or sign.encode("ascii", "backslashreplace").decode()


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return "".join(map(_spelt, error.object[error.start : error.end])), error.end


def spell_out_missing_signs(*streams: TextIO) -> None:
    """Have the streams write "inf" for ∞ and "chi" for χ, if they cannot write the signs themselves."""
    codecs.register_error("likapp.spell_out", _spell_out)
    for stream in streams:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="likapp.spell_out")
