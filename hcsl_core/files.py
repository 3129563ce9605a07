"""Atomic writes, and text as people really save it."""

import codecs
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from hcsl_core.errors import HcslError

MAX_FILE_BYTES = 1 << 30
PARTIAL_SUFFIX = ".partial"

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@contextmanager
def atomic_writer(path: Path) -> Iterator[BinaryIO]:
    """A stream that replaces `path` once it is whole. A failure leaves the old file as it was."""
    partial = None
    try:
        if path.exists() and not path.is_file():  # a device or a pipe, which must not be replaced
            with path.open("wb") as device:
                yield device
            return
        target = Path(os.path.realpath(path))  # through a link, which stays one
        target.parent.mkdir(parents=True, exist_ok=True)
        descriptor, partial = tempfile.mkstemp(PARTIAL_SUFFIX, ".", target.parent)
        with os.fdopen(descriptor, "w+b") as stream:
            yield stream
            stream.flush()
            os.fsync(descriptor)
        # mkstemp makes a private file; a lab's library is as open as its folder.
        os.chmod(partial, target.parent.stat().st_mode & 0o664)
        os.replace(partial, target)
    except OSError as error:
        raise HcslError(
            f"{path}: cannot be written ({error.strerror or error}); "
            "free some space or choose a place that you may write to"
        ) from error
    finally:
        if partial is not None:
            with suppress(OSError):
                os.unlink(partial)


def write_atomically(path: Path, content: bytes | str) -> None:
    with atomic_writer(path) as stream:
        stream.write(content.encode() if isinstance(content, str) else content)


def read_bytes(path: Path) -> bytes:
    """A user's file, or a clear line."""
    try:
        if path.stat().st_size > MAX_FILE_BYTES:
            raise HcslError(
                f"{path}: is larger than {MAX_FILE_BYTES >> 20} MiB; split it into shorter clips"
            )
        return path.read_bytes()
    except OSError as error:
        raise HcslError(f"{path}: cannot be read ({error.strerror}); check the path") from error


def decode_text(content: bytes) -> str:
    """UTF-8, -16 or -32, with or without a byte-order mark.

    Motion formats keep their meaning in ASCII, so a title in a legacy code page does no harm:
    its bytes become replacement characters.
    """
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return content.decode(encoding, errors="replace")
    even_zeros, odd_zeros = content[:512:2].count(0), content[1:512:2].count(0)
    if max(even_zeros, odd_zeros) > len(content[:512]) // 4:
        return content.decode("utf-16-le" if odd_zeros > even_zeros else "utf-16-be", "replace")
    return content.decode("utf-8-sig", errors="replace")
