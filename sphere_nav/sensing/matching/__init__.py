"""Scan matching: the correction that keeps the poses of odometry true to what scanners see."""
