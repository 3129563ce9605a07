"""A subject's figures side by side: as MP4, as GIF, or as one PNG of a few instants."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO

import numpy as np

from hcsl_core.errors import import_extra
from hcsl_core.files import atomic_writer
from hcsl_core.timeline import CONTROL_RATE_HZ
from hcsl_offline.report.camera import camera
from hcsl_offline.report.figures import RobotFigure, SignerFigure, figures
from hcsl_offline.report.subject import Subject

if TYPE_CHECKING:
    from PIL.Image import Image

_PANEL = (400, 440)  # pixels
_VIDEO_RATE_HZ = 25
_SHEET_INSTANTS = 5
_INK = (35, 42, 55)


def write_video(path: Path, subject: Subject, kind: str) -> None:
    """`kind` is mp4, gif or png. Links that collide are red."""
    images = import_extra("PIL.Image", "video")
    shown = figures(subject)
    length = max(len(figure) for figure in shown)
    frames = np.arange(0, length, round(CONTROL_RATE_HZ / _VIDEO_RATE_HZ))
    if kind == "png":
        frames = np.unique((2 * np.arange(_SHEET_INSTANTS) + 1) * length // (2 * _SHEET_INSTANTS))
    note = "synthetic, unchecked by any signer" if subject.motion.source.synthetic else ""
    panels = _panels(shown, frames.tolist(), note)
    with atomic_writer(path) as stream:
        if kind == "png":
            images.fromarray(np.hstack([np.vstack(each) for each in panels])).save(stream, "png")
            return
        pictures = (images.fromarray(np.hstack(each)) for each in panels)
        if kind == "mp4":
            _encode_mp4(stream, pictures, _PANEL[0] * len(shown))
        else:
            timing = {"duration": 1000 // _VIDEO_RATE_HZ, "loop": 0}
            next(pictures).save(stream, "gif", save_all=True, append_images=pictures, **timing)


def _panels(
    shown: Sequence[SignerFigure | RobotFigure], frames: Sequence[int], note: str
) -> Iterator[list[np.ndarray]]:
    """For each frame, a labelled picture of each figure."""
    from PIL import Image, ImageDraw, ImageFont

    font = ImageFont.load_default(15)
    with camera(*_PANEL) as draw:
        for frame in frames:
            panels = []
            for figure in shown:
                panel = Image.fromarray(draw(figure, frame))
                pen = ImageDraw.Draw(panel)
                pen.text((10, 8), figure.label + (" (ended)" * (frame >= len(figure))), _INK, font)
                if figure is shown[0]:
                    clock = f"{frame / CONTROL_RATE_HZ:.2f} s"
                    pen.text((_PANEL[0] - 10, 8), clock, _INK, font, anchor="ra")
                    pen.text((10, 28), note, _INK, font)
                panels.append(np.asarray(panel))
            yield panels


def _encode_mp4(stream: BinaryIO, pictures: Iterator["Image"], width: int) -> None:
    av = import_extra("av", "video")
    with av.open(stream, "w", format="mp4") as container:
        video = container.add_stream("h264", rate=_VIDEO_RATE_HZ, options={"crf": "20"})
        video.width, video.height, video.pix_fmt = width, _PANEL[1], "yuv420p"
        for picture in pictures:
            container.mux(video.encode(av.VideoFrame.from_image(picture)))
        container.mux(video.encode())
