"""The G1 with two Inspire hands: one model for retargeting, audit and simulation."""
