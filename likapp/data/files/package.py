"""The ZIP archive that is an .xlsx, .xlsb or .ods workbook."""

import io
import posixpath
import zipfile
from xml.etree import ElementTree

from likapp.data.limits import Limits


class Package:
    """Its parts go by their paths in small letters."""

    def __init__(self, content: bytes, limits: Limits) -> None:
        self._archive = zipfile.ZipFile(io.BytesIO(content))
        limits.check_size(sum(part.file_size for part in self._archive.infolist()), "Unpacked, the workbook")
        self.parts = {name.replace("\\", "/").lower(): name for name in self._archive.namelist()}

    def read(self, part: str) -> bytes:
        """Empty if there is no such part."""
        return self._archive.read(self.parts[part]) if part in self.parts else b""

    def links(self, book: str) -> dict[str | None, str]:
        """The parts to which Excel's `book` refers, by their ids."""
        found = {}
        for link in ElementTree.fromstring(self.read(f"xl/_rels/{book}.rels")):
            path = posixpath.normpath(posixpath.join("/xl", link.get("Target", ""))).lstrip("/").lower()
            found[link.get("Id")] = path if path in self.parts else path.removeprefix("xl/")
        return found

    def replaced(self, part: str, content: bytes) -> bytes:
        """The whole file, with other content in one part."""
        with zipfile.ZipFile(buffer := io.BytesIO(), "w") as copy:
            for path, name in self.parts.items():
                copy.writestr(name, content if path == part else self.read(path))
        return buffer.getvalue()
