# Geometry repair. docs/geometry.md explains the method. Metres, radians, seconds.

# The paper's limits on a reference.
rate_limits:
  upper_arms: {speed: 4.0, acceleration: 45.0, jerk: 300.0}
  wrists: {speed: 5.4, acceleration: 70.0, jerk: 500.0}
  fingers: {speed: 4.8, acceleration: 100.0, jerk: 2000.0}
