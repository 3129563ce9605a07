"""The real G1 and its two Inspire hands, and an emulator of both. Nothing here imports ROS."""
