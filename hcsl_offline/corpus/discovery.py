"""Finds the sequences in the files, folders and zips that a user names."""

import os
import re
import unicodedata
import zlib
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass
from itertools import chain
from pathlib import Path, PurePath

from hcsl_core.errors import HcslError
from hcsl_core.library import STANDIN_ID
from hcsl_offline.corpus.clips import Clip, frame_number
from hcsl_offline.corpus.zips import list_members
from hcsl_offline.human.annotations import ANNOTATION_FILES
from hcsl_offline.human.options import MOTION_SUFFIXES, VIDEO_SUFFIXES, unreadable_kind

MAX_FOLDER_DEPTH = 32
_FRAMES_FOLDER = "poses"
_TABLE_SUFFIXES = (".csv", ".tsv")
# What the data sets keep beside their motions: body models, and a subject's shape alone.
_NO_MOTION = re.compile(r"smpl[xh]?_(neutral|male|female).*|shape\.npz|.*_stagei\.npz", re.I)


@dataclass(frozen=True)
class _Search:
    skipped: set[str]  # real paths
    on_video: Callable[[str], None]


def find_clips(
    inputs: Iterable[str | Path],
    passed_over: Collection[Path] = (),
    on_video: Callable[[str], None] = lambda path: None,
) -> list[Clip]:
    """Every sequence once, under an id of its own. `passed_over` are no inputs within a folder."""
    skipped = {os.path.realpath(path) for path in passed_over}
    found = (_named(os.fspath(each), _Search(set(skipped), on_video)) for each in inputs)
    clips = {clip.place: clip for clip in chain.from_iterable(found)}
    taken: set[str] = set()
    for clip in clips.values():
        choices = enumerate(_possible_ids(clip))
        choice, clip.id = next(each for each in choices if each[1] not in taken)
        clip.is_renamed = choice > 0
        taken.add(clip.id)
    return list(clips.values())


def _possible_ids(clip: Clip) -> Iterator[str]:
    """Where two inputs share a name, the later one takes its folder's name as well."""
    name = unicodedata.normalize("NFC", clip.id)
    yield name
    name = unicodedata.normalize("NFC", f"{PurePath(clip.place).parent.name.lstrip('.')}_{name}")
    yield name
    yield from (f"{name}_{count}" for count in range(2, 1 << 30))


def _named(given: str, search: _Search) -> list[Clip]:
    path = os.path.abspath(given)
    name = os.path.basename(path)
    if given == STANDIN_ID and not os.path.isfile(path):
        return [Clip(STANDIN_ID, STANDIN_ID, "")]
    if os.path.isdir(path):
        clips = list(_in_folder(path, search, depth=0)) or _tables_in(path)
    elif not os.path.isfile(path):
        return [_problem(path, f"{given}: there is no such file or folder; check the path")]
    elif _suffix(name) == ".zip":
        clips = _in_zip(path)
    elif _suffix(name) in (*MOTION_SUFFIXES, *_TABLE_SUFFIXES):
        return [Clip(_stem(name), name, path)]
    else:
        return [_problem(path, str(unreadable_kind(given)))]
    return clips or [_problem(path, _why_empty(path))]


def _in_folder(folder: str, search: _Search, depth: int) -> Iterator[Clip]:
    real = os.path.realpath(folder)
    if depth and real in search.skipped:
        return
    search.skipped.add(real)  # so that a link cannot lead in circles
    try:
        if depth > MAX_FOLDER_DEPTH:
            raise OSError(0, f"it lies over {MAX_FOLDER_DEPTH} folders deep")
        with os.scandir(folder) as listing:
            entries = sorted((e.name, e.is_dir()) for e in listing if not _is_litter(e.name))
    except OSError as error:
        yield _problem(folder, f"{folder}: cannot be read ({error.strerror}); name it directly")
        return
    if any(frame_number(name) is not None for name, _ in entries):
        name = _sequence_name(PurePath(folder))
        yield Clip(name, name, folder, is_frames=True)
        entries = [entry for entry in entries if frame_number(entry[0]) is None]
    for name, is_folder in entries:
        path = f"{folder}/{name}"
        if is_folder:
            yield from _in_folder(path, search, depth + 1)
        elif _suffix(name) == ".zip":
            yield from _in_zip(path)
        elif _is_motion(name) and f"{real}/{name}" not in search.skipped:
            yield Clip(_stem(name), name, path)
        elif _suffix(name) in VIDEO_SUFFIXES:
            search.on_video(path)


def _tables_in(folder: str) -> list[Clip]:
    """Robot motion CSVs. Beside other motions, a table is rather an index, and is passed over."""
    names = (name for name in sorted(os.listdir(folder)) if _suffix(name) in _TABLE_SUFFIXES)
    return [Clip(_stem(name), name, f"{folder}/{name}") for name in names if not _is_litter(name)]


def _in_zip(path: str) -> list[Clip]:
    clips: dict[str, Clip] = {}
    try:
        for member in list_members(Path(path)):
            folder, _, name = member.name.rpartition("/")
            frame = frame_number(name)
            key = member.name if frame is None else f"{folder}/"
            if key not in clips:
                if any(map(_is_litter, member.name.split("/"))):
                    continue
                if frame is not None:
                    name = _sequence_name(PurePath(_stem(os.path.basename(path)), folder))
                    clips[key] = Clip(name, name, path, folder, is_frames=True)
                elif _is_motion(name):
                    clips[key] = Clip(_stem(name), name, path, member.name)
                elif _suffix(name) == ".zip":
                    problem = f"{path}: holds another zip, {member.name}; unzip the outer one first"
                    clips[key] = Clip(_stem(name), name, path, member.name, problem=problem)
                else:
                    continue
            clip = clips[key]
            clip.records.append(member.record_place)
            clip.frames.append(frame or 0)
            clip.checksum = zlib.crc32(b"%d %d" % (frame or 0, member.crc), clip.checksum)
    except HcslError as error:
        return [_problem(path, str(error))]
    return [clips[key] for key in sorted(clips)]


def _why_empty(path: str) -> str:
    names = sorted(os.listdir(path)) if os.path.isdir(path) else []
    if video := next((name for name in names if _suffix(name) in VIDEO_SUFFIXES), None):
        return str(unreadable_kind(f"{path}/{video}"))
    return f"{path}: holds no motion; hcsl reads {', '.join(MOTION_SUFFIXES)} files"


def _problem(path: str, problem: str) -> Clip:
    name = os.path.basename(path)
    return Clip(_stem(name), name, path, problem=problem)


def _sequence_name(folder: PurePath) -> str:
    return folder.parent.name if folder.name == _FRAMES_FOLDER else folder.name


def _is_litter(name: str) -> bool:
    return name == "__MACOSX" or (name.startswith(".") and name not in (".", ".."))


def _is_motion(name: str) -> bool:
    is_other = name in ANNOTATION_FILES or _NO_MOTION.fullmatch(name)
    return _suffix(name) in MOTION_SUFFIXES and not is_other


def _suffix(name: str) -> str:
    return os.path.splitext(name)[1].lower()


def _stem(name: str) -> str:
    return os.path.splitext(name)[0]
