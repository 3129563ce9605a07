"""One sequence's input, wherever it lies: small enough to list a corpus and to send to a worker."""

import hashlib
import os
import re
from array import array
from dataclasses import dataclass, field
from pathlib import Path

from hcsl_core.errors import HcslError
from hcsl_core.files import MAX_FILE_BYTES, read_bytes
from hcsl_offline.corpus.zips import read_members

_FRAME_FILE = re.compile(r"(\d{6})\.pkl", re.IGNORECASE | re.ASCII)


def frame_number(file_name: str) -> int | None:
    """The frame that a SOKE pickle of this name holds."""
    match = _FRAME_FILE.fullmatch(file_name)
    return int(match[1]) if match else None


@dataclass(slots=True)
class Clip:
    id: str
    name: str  # of the file, or of a SOKE sequence's folder
    path: str  # that file or folder, or the zip that holds it
    inside: str = ""  # its path within the zip
    is_frames: bool = False
    records: "array[int]" = field(default_factory=lambda: array("Q"))  # its members in the zip
    frames: "array[int]" = field(default_factory=lambda: array("I"))  # and their frame numbers
    checksum: int = 0  # over those members
    is_renamed: bool = False  # another input had its name
    problem: str = ""  # why it cannot be read, where that is plain beforehand

    @property
    def place(self) -> str:
        return f"{self.path}/{self.inside}" if self.inside else self.path

    def stamp(self) -> str:
        """Changes when the input does, and costs no reading."""
        if self.records:
            return f"{len(self.records)}:{self.checksum}"
        if not self.is_frames:
            return file_stamp(self.path)
        stamps = (f"{number}={file_stamp(file)}" for number, file in self._frame_files().items())
        return hashlib.sha256(" ".join(stamps).encode()).hexdigest()

    def read(self) -> bytes | dict[int, bytes]:
        if self.records:
            contents = read_members(Path(self.path), list(self.records))
            return dict(zip(self.frames, contents, strict=True)) if self.is_frames else contents[0]
        if not self.is_frames:
            return read_bytes(Path(self.path))
        files = self._frame_files()
        if sum(map(os.path.getsize, files.values())) > MAX_FILE_BYTES:
            raise HcslError(f"{self.path}: holds over {MAX_FILE_BYTES >> 20} MiB; split it")
        return {number: read_bytes(Path(file)) for number, file in files.items()}

    def _frame_files(self) -> dict[int, str]:
        numbered = ((frame_number(name), name) for name in sorted(os.listdir(self.path)))
        return {number: f"{self.path}/{name}" for number, name in numbered if number is not None}


def file_stamp(path: str | Path) -> str:
    try:
        status = os.stat(path)
    except OSError:
        return "missing"
    return f"{status.st_size}:{status.st_mtime_ns}"
