"""From measured state and reference to joint command, for training, simulation and the robot."""
