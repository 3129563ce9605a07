"""Where on its path a replay is. The simulator or the driver moves it; the others follow."""

from dataclasses import dataclass

import numpy as np

from hcsl_core.timeline import PlayedPath, Timeline


@dataclass(frozen=True)
class Playhead:
    path_time: float  # s
    speed: float = 0.0  # path seconds a second
    speed_change: float = 0.0  # a second
    playing: bool = False  # whether this step belongs to the rollout

    def on(self, path: PlayedPath) -> Timeline:
        """The path here, as a timeline of one row."""
        return path.sample(np.array([self.path_time]), self.speed, self.speed_change)
