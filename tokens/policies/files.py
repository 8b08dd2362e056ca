"""A bundle's files, from a folder or a zip, as text under their paths from `apiproxy/` on."""

import io
import os
import re
import zipfile
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path, PurePosixPath

from tokens.lib import encodings
from tokens.policies.problems import BadBundle, Problem

MAX_ARCHIVE = 15 * 1024 * 1024  # Apigee's own limit
MAX_FILES = 2000
MAX_FILE = 1024 * 1024
MAX_TOTAL = 8 * 1024 * 1024
ROOT = "apiproxy"
UNREADABLE = "(too large, or not text)"  # stands for such a resource, which no step may then use
_CODE_PAGE = re.compile(
    rb"""\s*<\?xml[^>]*encoding=["']((?:iso|windows|cp|shift|euc|gb|big|koi)[\w-]*)""", re.I
)

Readers = dict[PurePosixPath, Callable[[], bytes]]


def read_path(path: Path) -> dict[str, str]:
    """A lone policy file comes back under its own name."""
    try:
        if path.is_dir():
            return _read_folder(path.resolve())
        return read_upload(path.name, _read_file(path, MAX_ARCHIVE))
    except OSError as error:
        raise _refuse(
            str(error.filename or path), f"It cannot be read: {error.strerror}."
        ) from None


def read_upload(name: str, content: bytes) -> dict[str, str]:
    if len(content) > MAX_ARCHIVE:
        raise _refuse(name, f"It is over the limit of {MAX_ARCHIVE:,} bytes.")
    if not content.startswith(b"PK") and not name.lower().endswith(".zip"):
        return {name: _text(name, content)}
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            return _collect(name, _entries(name, archive))
    except (zipfile.BadZipFile, zlib.error, EOFError, ValueError, OSError):
        raise _refuse(name, "This zip is damaged.") from None
    except RuntimeError:
        raise _refuse(name, "This zip is encrypted, or packed by an unusual method.") from None


def _entries(name: str, archive: zipfile.ZipFile) -> Readers:
    def read(entry: zipfile.ZipInfo) -> bytes:
        if entry.compress_type not in {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}:
            raise _refuse(name, "This zip is packed by an unusual method.")
        with archive.open(entry) as file:
            return file.read(MAX_FILE + 1)  # the size that it states may be false

    readers: Readers = {}
    for entry in archive.infolist():
        written = entry.filename.replace("\\", "/")
        path = PurePosixPath(written)
        if path.is_absolute() or ".." in path.parts or written[1:2] == ":":
            raise _refuse(name, f"The path {written[:200]} leads out of the zip.")
        if not written.endswith("/"):
            if path in readers:
                raise _refuse(name, f"It holds {path} twice.")
            readers[path] = partial(read, entry)
    return readers


def _read_folder(folder: Path) -> dict[str, str]:
    root = folder / ROOT if (folder / ROOT).is_dir() else folder
    readers: Readers = {}
    for path in root.rglob("*"):
        if path.is_file():
            readers[PurePosixPath(path.relative_to(root))] = partial(_read_file, path, MAX_FILE)
        if len(readers) > MAX_FILES:
            break
    return _collect(folder.name, readers)


def _read_file(path: Path, limit: int) -> bytes:
    with path.open("rb") as file:
        return file.read(limit + 1)


def _collect(name: str, readers: Readers) -> dict[str, str]:
    if len(readers) > MAX_FILES:
        raise _refuse(name, f"It holds over {MAX_FILES:,} files.")
    paths = [path for path in readers if not _is_litter(path)]
    roots = {path.parents[1] for path in paths if path.parent.name == "proxies" and _is_xml(path)}
    if len(roots) != 1:
        found = "several bundles" if roots else f"no {ROOT}/proxies/*.xml"
        raise _refuse(name, f"It holds {found}.")
    root, files, total, scripts = roots.pop(), {}, 0, 0
    for path in sorted(path for path in paths if path.is_relative_to(root)):
        shown = f"{ROOT}/{path.relative_to(root)}"
        if shown.startswith((f"{ROOT}/resources/jsc/", f"{ROOT}/resources/properties/")):
            files[shown] = _resource(shown, readers[path](), room=MAX_TOTAL - scripts)
            scripts += len(files[shown])
            continue
        # Of any other resource only the name is kept: nothing that Rescind runs can use one.
        content = readers[path]() if _is_xml(path) and "/resources/" not in shown else b""
        if (total := total + len(content)) > MAX_TOTAL:
            raise _refuse(name, f"Its XML is over {MAX_TOTAL:,} bytes in all.")
        files[shown] = _text(shown, content)
    return files


def _resource(name: str, content: bytes, room: int) -> str:
    with suppress(BadBundle):
        if len(content) <= room and "\x00" not in (text := _text(name, content)):
            return text
    return UNREADABLE


def _is_litter(path: PurePosixPath) -> bool:
    hidden = any(part.startswith(".") or part == "__MACOSX" for part in path.parts)
    return hidden or path.name.lower() in {"thumbs.db", "desktop.ini"}


def _is_xml(path: PurePosixPath) -> bool:
    return path.suffix.lower() == ".xml"


def _text(name: str, content: bytes) -> str:
    if len(content) > MAX_FILE:
        raise _refuse(name, f"It is over the limit of {MAX_FILE:,} bytes.")
    try:
        return _decode(content).replace("\r\n", "\n").replace("\r", "\n")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        cause = f"A byte here is not {error.encoding}. Save the file as UTF-8."
        raise BadBundle(Problem(name, line, cause)) from None
    except LookupError:
        raise _refuse(name, "It declares an unknown encoding. Save it as UTF-8.") from None


def _decode(content: bytes) -> str:
    try:
        return content.decode(encodings.marked_encoding(content) or "utf-8")
    except UnicodeDecodeError:
        if declared := _CODE_PAGE.match(content):
            return content.decode(declared[1].decode())
        # Partly UTF-8: reading it as a code page would garble the rest, such as an end user's id.
        if encodings.marked_encoding(content) or not content.decode(errors="ignore").isascii():
            raise
        return content.decode("cp1252")


def _refuse(name: str, cause: str) -> BadBundle:
    return BadBundle(Problem(name, 0, cause))


def find_bundles(folder: Path) -> list[Path]:
    """Every bundle in or below a folder, zipped or not."""
    found: list[Path] = []
    for parent, folders, names in os.walk(folder):
        here = Path(parent)
        is_root = here.name != ROOT and (here / ROOT / "proxies").is_dir()
        if is_root or (here.name == ROOT and "proxies" in folders):
            found.append(here)
            folders[:] = [name for name in folders if is_root and name != ROOT]
        folders[:] = sorted(name for name in folders if name not in {".git", "node_modules"})
        if here.name != ROOT:
            found += [here / name for name in sorted(names) if name.lower().endswith(".zip")]
    return found
