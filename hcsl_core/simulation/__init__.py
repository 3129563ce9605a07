"""The robot in MuJoCo as a controller meets it: motors, sensors, delay and pushes."""
