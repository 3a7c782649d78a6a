"""The measurements of `sphere-nav bench` that need ROS. A robot runs none of them."""
