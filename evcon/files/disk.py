"""Reading and writing single files: limits, encodings, and writes that never leave half a file."""

import codecs
import glob
import os
import re
import shutil
import uuid
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from urllib.parse import unquote

from evcon.model.errors import EvconError, in_file
from evcon.model.limits import MAX_FILE_BYTES

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def user_path(text: str | os.PathLike[str]) -> Path:
    """A path as typed or dragged into a terminal: perhaps quoted, escaped, a file: address, or starting with ~."""
    name = os.fspath(text)
    if "\0" in name:
        raise EvconError("errors.no_such_path").at(file=name)
    if isinstance(text, str) and not os.path.lexists(name):
        name = _undragged(name.strip())
    return Path(os.path.expanduser(name))  # noqa: PTH111 - Path.expanduser raises on an unknown ~user


def _undragged(name: str) -> str:
    if len(name) > 1 and name[0] == name[-1] and name[0] in "\"'":
        return name[1:-1].replace("'\\''", "'")
    if name.startswith("file://"):
        return unquote(name.removeprefix("file://").removeprefix("/" * (os.name == "nt")), errors="replace").replace(
            "\0", ""
        )
    return name if os.name == "nt" else re.sub(r"\\(\W)", r"\1", name)


def user_paths(texts: Sequence[str | os.PathLike[str]]) -> list[Path]:
    """With * and ? expanded, as not every shell does that; 2 comes before 10."""
    paths: list[Path] = []
    for path in map(user_path, texts):
        matches = [] if is_file(path) else [Path(one) for one in glob.glob(str(path).replace("[", "[[]"))]  # noqa: PTH207
        paths += sorted(matches, key=lambda one: re.sub(r"\d+", lambda n: n[0].zfill(9), str(one))) or [path]
    return list(dict.fromkeys(paths))


def is_file(path: Path) -> bool:
    return os.path.isfile(path)  # noqa: PTH113 - Path.is_file raises on a name that is too long


def is_folder(path: Path) -> bool:
    return os.path.isdir(path)  # noqa: PTH112 - as in is_file


def check_size(size_bytes: int, limit_bytes: int = MAX_FILE_BYTES) -> None:
    if size_bytes > limit_bytes:
        raise EvconError("errors.file_too_large", limit=limit_bytes // 1_000_000)


def read_limited(path: Path, limit_bytes: int = MAX_FILE_BYTES) -> bytes:
    with in_file(path), path.open("rb") as file:
        size_bytes = os.fstat(file.fileno()).st_size
        check_size(size_bytes, limit_bytes)
        data = file.read() if size_bytes else file.read(limit_bytes + 1)  # a pipe has no size
        check_size(len(data), limit_bytes)
        return data


def decode(data: bytes, legacy: str) -> tuple[str, str]:
    """The text and its encoding: by byte-order mark, else UTF-16 or UTF-8 if it is that, else the legacy code page.

    UTF-8 with a stray byte or so of the legacy code page is read as both, and called "mixed". Where Windows'
    Western code page is expected, its Japanese and Cyrillic ones are told from it.
    """
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    start = data[:2000]
    if encoding is None and start.count(0) > len(start) / 4:
        encoding = "utf-16-be" if start[::2].count(0) > start[1::2].count(0) else "utf-16-le"
    try:
        return data.decode(encoding or "utf-8").lstrip("\ufeff"), encoding or "utf-8"
    except UnicodeDecodeError:
        if encoding not in (None, "utf-8-sig"):
            raise EvconError("errors.bad_encoding", encoding=encoding) from None
    data = data.removeprefix(codecs.BOM_UTF8)
    sample = data[:1_000_000].decode(errors="replace")
    stray = sample.count("\ufffd")
    if len(sample) - len(sample.encode("ascii", "ignore")) > 2 * stray > 0:
        escaped = {0xDC00 + byte: bytes([byte]).decode(legacy, "replace") for byte in range(128, 256)}
        return data.decode(errors="surrogateescape").translate(escaped), "mixed"
    if legacy == "cp1252" and (other := _other_script(data[:1_000_000])):
        with suppress(UnicodeDecodeError):
            return data.decode(other), other
    return data.decode(legacy, errors="replace"), legacy


def _other_script(sample: bytes) -> str | None:
    """Western text has bytes past ASCII one or two at a time; Japanese and Cyrillic have whole words of them."""
    high = re.findall(rb"[\x80-\xff]", sample)
    if 2 * len(b"".join(re.findall(rb"[\xc0-\xff][\xe0-\xff]{3,}", sample))) > len(high):
        return "cp1251"
    words = re.findall(rb"(?:[\x81-\x9f][\x40-\xfc]){2,}", sample)
    return "cp932" if 2 * len(re.findall(rb"[\x80-\xff]", b"".join(words))) > len(high) > 2 else None


def write_durably(path: Path, data: bytes) -> None:
    with path.open("wb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())


def sync_folder(path: Path) -> None:
    with suppress(OSError):  # Windows and some network drives cannot
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def is_read_only(path: Path) -> bool:
    """The mark is respected even by a user who could override it."""
    return path.exists() and not (os.access(path, os.W_OK) and path.stat().st_mode & 0o222)


def check_replaceable(path: Path) -> None:
    if path.is_dir():
        raise EvconError("errors.is_folder")
    if not path.parent.is_dir():
        raise EvconError("errors.no_such_path")
    if is_read_only(path):
        raise EvconError("errors.read_only")


def replace_file(path: Path, data: bytes) -> None:
    """Write a file whole or not at all. A link is followed, and a file that is there keeps its mode and owner."""
    with in_file(path):
        if path.exists() and not path.is_file() and not path.is_dir():  # a pipe or a device
            path.write_bytes(data)
            return
        path = Path(os.path.realpath(path))
        check_replaceable(path)
        draft = path.with_name(f".evcon-{uuid.uuid4().hex}.tmp")
        try:
            if path.exists():
                draft.touch(0o600)
            write_durably(draft, data)
            with suppress(
                OSError, AttributeError
            ):  # it may be new; and not every system has owners, or lets them change
                shutil.copymode(path, draft)
                os.chown(draft, path.stat().st_uid, path.stat().st_gid)
            draft.replace(path)
        finally:
            with suppress(OSError):
                draft.unlink(missing_ok=True)
