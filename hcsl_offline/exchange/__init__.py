"""Motions and rollouts in the formats of other tools."""
