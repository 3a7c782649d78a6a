"""What two or more nodes use."""
