"""Distances between the robot's collision proxies, at poses and along paths."""
