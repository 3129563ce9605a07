"""The ROS 2 nodes: one process each, wiring only."""
