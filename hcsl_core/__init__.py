"""What the offline tools and the robot share. Nothing here imports ROS or torch."""
