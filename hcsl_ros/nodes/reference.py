"""Publishes the timeline: for each playhead, the reference's pose, velocity and acceleration."""

from trajectory_msgs.msg import JointTrajectory

from hcsl_core.control.signals import frame_at
from hcsl_core.timeline import PlayedPath
from hcsl_ros import topics
from hcsl_ros.messages import read_playhead, reference_message, stamp_of
from hcsl_ros.node import ReplayNode, run_node


class ReferenceNode(ReplayNode):
    def __init__(self) -> None:
        super().__init__("reference")
        self._path = PlayedPath(self.job.reference().motion)
        self._references = self.publisher(topics.REFERENCE)
        self.subscribe(topics.PLAYHEAD, self._on_playhead)

    def _on_playhead(self, message: JointTrajectory) -> None:
        playhead = read_playhead(message)
        frame = frame_at(playhead.on(self._path), 0)
        self._references.publish(reference_message(stamp_of(message), frame, playhead.playing))


if __name__ == "__main__":
    run_node(ReferenceNode)
