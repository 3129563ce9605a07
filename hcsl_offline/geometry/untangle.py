"""One way out for a hand that is deep inside something.

Each pair's own normal is its shortest way out. In a deep overlap those contradict each other, from
finger to finger and from frame to frame, and a solver that follows them all is trapped. So all
pairs of a hand and an obstacle share one direction, chosen over time to be short and steady.
"""

from functools import cache
from itertools import product

import numpy as np

from hcsl_core.arrays import Floats, Ints
from hcsl_core.collision.scene import Gaps, Placed, scene
from hcsl_core.robot.proxies import audited_pairs
from hcsl_offline.retarget.signer import unit

DEEP_M = 0.008
_TURN_COST_M = 0.06  # for a quarter turn between two frames
_BACKWARD_COST_M = 0.03  # signs are made before the body
_OPPOSED = -0.3  # cosine


def with_common_normals(placed: Placed, gaps: Gaps) -> tuple[Gaps, Floats]:
    """The gaps and their normals, for poses that follow each other in time.

    Where an overlap is deep, its pairs are measured along the common direction, and the pairs
    that would only stand in its way are left out.
    """
    normal, distance = gaps.normal, gaps.distance.copy()
    kept, tangle = np.ones(len(distance), dtype=bool), _tangles()[gaps.pair]
    for number in np.unique(tangle[(distance < -DEEP_M) & (tangle >= 0)]):
        rows = np.flatnonzero(tangle == number)
        pose, pair, flip = gaps.pose[rows], gaps.pair[rows], _flips()[gaps.pair[rows], None]
        inside = distance[rows] < 0
        needed = _separations(placed, pose[inside], pair[inside])
        way = _steadiest(needed + _preference(number) * needed.any(axis=1, keepdims=True))[pose]
        common = flip * _directions()[way]

        deep = np.isin(pose, pose[distance[rows] < -DEEP_M])
        agreement = np.sum(common * normal[rows], axis=1)
        kept[rows] = ~deep | (distance[rows] < 0) | (agreement > _OPPOSED)
        turned = deep & (distance[rows] < 0) & (agreement < 0.8)
        normal[rows[turned]] = common[turned]
        distance[rows[turned]] = scene().slab_width(placed, pose[turned], pair[turned], common[turned])
    changed = Gaps(gaps.pose, gaps.pair, distance, gaps.on_first, gaps.on_second)
    return changed[kept], normal[kept]


def _separations(placed: Placed, pose: Ints, pair: Ints) -> Floats:
    """(poses, directions) m: about how far these overlapping pairs must part in each direction."""
    used, starts, row = np.unique(pose, return_index=True, return_inverse=True)
    low, high = scene().box_extents(Placed(placed.position[used], placed.rotation[used]), _directions())
    first, second = scene().first[pair], scene().second[pair]
    near, far = np.where(_flips()[pair] > 0, (first, second), (second, first))
    needed = np.zeros((len(placed), len(_directions())))
    needed[used] = np.maximum.reduceat(high[row, near] - low[row, far], starts)
    return needed


def _steadiest(cost: Floats) -> Ints:
    """The cheapest choice of a direction per frame, from (frames, directions) costs."""
    turn = _TURN_COST_M * (1 - _directions() @ _directions().T)
    total, came_from = cost[0], []
    for frame_cost in cost[1:]:
        options = total + turn
        came_from.append(options.argmin(axis=1))
        total = frame_cost + options.min(axis=1)
    way = [total.argmin()]
    for choices in reversed(came_from):
        way.append(choices[way[-1]])
    return np.array(way[::-1])


def _preference(tangle: int) -> Floats:
    """A direction leads from the hand to the obstacle, so the hand leaves against it."""
    return np.zeros(len(_directions())) if tangle == 0 else _BACKWARD_COST_M * (1 + _directions()[:, 0])


@cache
def _directions() -> Floats:
    """(98, 3): through the outer points of a cube of five by five by five."""
    grid = np.array(list(product(range(-2, 3), repeat=3)), dtype=float)
    return unit(grid[np.abs(grid).max(axis=1) == 2])


@cache
def _tangles() -> Ints:
    """By pair: 0 between the two arms, then one number for each hand against the body, else -1."""
    between_arms = ("hand-hand", "hand-other-arm", "arm-arm")
    against_body = ("hand-torso", "hand-head", "hand-leg")
    return np.array(
        [
            0 if pair.category in between_arms
            else 1 + (pair.first.side == "right") if pair.category in against_body
            else -1
            for pair in audited_pairs()
        ]
    )


@cache
def _flips() -> Floats:
    """By pair: -1 where the right arm stands first against the left one."""
    right_first = np.array([pair.first.side == "right" for pair in audited_pairs()])
    return np.where((_tangles() == 0) & right_first, -1.0, 1.0)
