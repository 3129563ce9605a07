# `hcsl join` and `hcsl spell`. docs/sentences.md explains the method. Metres, radians, seconds.

transition:
  shortest: 0.2
  # The share of the limits on speed, acceleration and jerk that a blend from rest to rest takes.
  limit_share: 0.85
  # Between two of the same letter, the fingers open this share of the way to the relaxed hand.
  reopening: 0.35
  word_pause: 0.6

# A hand is raised when its wrist is less than this far below the shoulders.
raised: {signer: 0.30, robot: 0.25}

letter:
  # The hand settles where its fingertips' speed dips, in m/s: at least so deep, to below so much.
  dips: [{depth: 0.15, below: 0.7}, {depth: 0.04, below: 0.25}]
  # A hold ends where the fingertips get this much faster.
  leaving: 0.15
  # A letter whose fingertips travel less than this between their first and last dips is a pose.
  movement: 0.05
  hold: 0.35
