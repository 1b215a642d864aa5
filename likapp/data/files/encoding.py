"""Bytes to text."""

import codecs
import re

from likapp.data.cells import quote
from likapp.data.errors import DataError
from likapp.data.files.codepages import guess_code_page, is_disguised_chinese

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_SAMPLE = 100_000
_STRAY = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}


def known_encoding(name: str) -> str:
    """Python's name for an encoding of text, or a `DataError`."""
    try:
        b"text".decode(name, "replace")
        return codecs.lookup(name).name
    except (LookupError, TypeError, ValueError):
        raise DataError(
            f'There is no encoding {quote(name)}. Use a name such as "utf-8", "cp1252" (Western European), "cp1250"'
            ' (Central European), "cp1254" (Turkish) or "gbk" (Chinese).'
        ) from None


def decode(content: bytes, encoding: str | None = None) -> tuple[str, list[str]]:
    """The file's text with "\\n" for every line end, and a note if its encoding had to be guessed."""
    text, notes = (_decode_as(content, encoding), []) if encoding else _detect(content)
    if len(re.findall("[\x01-\x08\x0e-\x19]", text[:_SAMPLE])) > min(len(text), _SAMPLE) / 50:
        raise DataError("This is not a table. Use a CSV or text file, a workbook or a Parquet file.")
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text.replace("\0", "").rstrip("\x1a"), notes


def _decode_as(content: bytes, encoding: str) -> str:
    advice = "(Give another encoding=, or none to have it detected.)"
    mark, marked = next((pair for pair in _MARKS.items() if content.startswith(pair[0])), (b"", encoding))
    if mark and not encoding.startswith(marked.removesuffix("-sig")):
        raise DataError(f"The file is marked as {marked.removesuffix('-sig')}, not {encoding}.", advice)
    try:
        return content.decode(marked)
    except UnicodeDecodeError as error:
        line = content[: error.start].decode(marked, "replace").count("\n") + 1
        raise DataError(f"Line {line} is not {encoding} text. Save the file as UTF-8.", advice) from None


def _detect(content: bytes) -> tuple[str, list[str]]:
    encoding = next((name for mark, name in _MARKS.items() if content.startswith(mark)), "utf-8")
    even, odd = content[:_SAMPLE:2], content[1:_SAMPLE:2]
    if encoding == "utf-8" and abs(odd.count(0) - even.count(0)) > len(even) / 2:
        encoding = "utf-16-le" if odd.count(0) > even.count(0) else "utf-16-be"
    try:
        text = content.decode(encoding)
        if encoding != "utf-8" or not is_disguised_chinese(content[:_SAMPLE]):
            return text, []
        text = content.decode(encoding := "gbk", "replace")
    except UnicodeDecodeError as error:
        if encoding == "utf-8":
            encoding = _code_page(content, error.start)
        text = content.decode(encoding, "surrogateescape" if encoding == "utf-8" else "replace").translate(_STRAY)
    remedy = "If names look wrong, save the file as UTF-8 or name its encoding (encoding= in Python)."
    return text, [f"The text was read as {encoding}, which is a guess. {remedy}"]


def _code_page(content: bytes, first_fault: int) -> str:
    start = content.rfind(b"\n", max(first_fault - _SAMPLE // 2, 0), first_fault) + 1
    start = start or max(first_fault - _SAMPLE // 2, 0)
    text = content[max(start - _SAMPLE, 0) : start + _SAMPLE].decode("utf-8", "replace")
    # Chinese in its own code page is often valid UTF-8 in part, but as two-byte letters of many alphabets.
    sound = len(re.findall("[\xa0-\u017f\u0800-\ufffc]|[\u0370-\u06ff](?=[\u0370-\u06ff]{2})", text))
    if text.count("\ufffd") < sound:
        return "utf-8"  # with a few stray bytes
    return guess_code_page(content[start : start + _SAMPLE])
