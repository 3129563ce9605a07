"""Checks of the install, the robot and its hands. Unless asked, they move nothing."""
