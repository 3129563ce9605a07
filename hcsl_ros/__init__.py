"""The ROS 2 nodes and the hardware drivers."""
