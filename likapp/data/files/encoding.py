"""Bytes to text."""

import codecs
import re

from likapp.data.errors import DataError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp932", "gbk", "cp949", "cp950"]
_SAMPLE = 100_000
_STRAY = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}


def decode(content: bytes) -> tuple[str, list[str]]:
    """The file's text with "\\n" for every line end, and a note if its encoding had to be guessed."""
    encoding = next((name for mark, name in _MARKS.items() if content.startswith(mark)), "utf-8")
    even, odd = content[:_SAMPLE:2], content[1:_SAMPLE:2]
    if encoding == "utf-8" and abs(odd.count(0) - even.count(0)) > len(even) / 2:
        encoding = "utf-16-le" if odd.count(0) > even.count(0) else "utf-16-be"
    notes = []
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding == "utf-8":
            start = max(error.start - 100, 0)
            encoding = _code_page(content[start : start + _SAMPLE])
        text = content.decode(encoding, "surrogateescape" if encoding == "utf-8" else "replace").translate(_STRAY)
        notes.append(f"The text was read as {encoding}. If names look wrong, save the file as UTF-8.")
    if len(re.findall("[\x01-\x08\x0e-\x19]", text[:_SAMPLE])) > min(len(text), _SAMPLE) / 50:
        raise DataError("This is not a table. Use a CSV or text file, an Excel workbook or a Parquet file.")
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\0", "").rstrip("\x1a"), notes


def _code_page(sample: bytes) -> str:
    text = sample.decode("utf-8", "replace")
    if 2 * text.count("\ufffd") < len(re.findall("[^\x00-\x7f]", text)):
        return "utf-8"  # with a few stray bytes
    if not re.search(rb"[\x80-\xff]{3}", sample):
        return "cp1252"  # a few accents among Latin letters are too little for a detector to go on
    from charset_normalizer import from_bytes

    words = dict.fromkeys(cell for cell in re.split(rb"[\r\n,;\t]", sample) if not cell.isascii())
    match = from_bytes(b" ".join(words), cp_isolation=_CODE_PAGES).best()
    return match.encoding if match else "cp1252"
