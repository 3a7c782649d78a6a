"""The only place that imports ROS: convert, call, publish. docs/ros.md lists the interface."""
