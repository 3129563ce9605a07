# Geometry repair. docs/geometry.md explains the method. Metres, radians, seconds.

# The paper's limits on a reference.
rate_limits:
  upper_arms: {speed: 4.0, acceleration: 45.0, jerk: 300.0}
  wrists: {speed: 5.4, acceleration: 70.0, jerk: 500.0}
  fingers: {speed: 4.8, acceleration: 100.0, jerk: 2000.0}

# In each stage:
#   clearance     what the solver asks of a pair, between parts, from the legs (which sway
#                 as the robot balances), and within a hand
#   reach         pairs nearer than this enter a step's quadratic program
#   penalty       on the square of a shortfall
#   trust         the largest change of a joint in one step
#   subdivisions  samples per frame; a list has one for each attempt in turn
#   iterations    the most steps in an attempt
#   smoothness    weights on the squares of first, second and third differences

paper:
  arms:
    clearance: {between_parts: 0.003, from_legs: 0.003, within_hand: 0.0002}
    reach: 0.008
    penalty: 2.25e+8
    trust: 0.2
    subdivisions: [8, 16, 32]
    iterations: [30, 30, 30]
    smoothness: [0.3, 8.0, 100.0]
    stay: 0.02
    relation: 12.0
    continuity: {position: 100.0, rotation: 20.0}
  fingers:
    clearance: {between_parts: 0.0002, from_legs: 0.0002, within_hand: 0.0002}
    reach: 0.003
    penalty: 1.0e+8
    trust: 0.15
    subdivisions: [4, 8, 16]
    iterations: [24, 32, 48]
    smoothness: [0.5, 5.0, 25.0]
    budget_deg: 20.0

default:
  # The share of a clearance that must be proven between the samples too.
  proven_share: 0.6
  arms:
    clearance: {between_parts: 0.005, from_legs: 0.01, within_hand: 0.001}
    reach: 0.02
    penalty: 1.0e+7
    trust: 0.15
    subdivisions: 2
    iterations: 16
    attempts: 10
    smoothness: [0.3, 8.0, 100.0]
    range_margin: 0.03  # the controller keeps clear of the hard stops
    # On the change from the direct reference and its differences: a correction comes on slowly,
    # so the sign's own movement survives.
    correction: [4.0, 30.0, 100.0]
    # These multiply errors in metres and radians, which are then squared.
    palm: 20.0
    order: 60.0
    place: {far: 8.0, near: 35.0}
    between_hands: {centres: 8.0, nearest: 25.0}
  fingers:
    clearance: {between_parts: 0.005, from_legs: 0.01, within_hand: 0.001}
    reach: 0.008
    penalty: 1.0e+7
    trust: 0.15
    subdivisions: 2
    iterations: 16
    attempts: 6
    smoothness: [0.5, 5.0, 25.0]
    budgets_deg: [20.0, 40.0, 90.0]
