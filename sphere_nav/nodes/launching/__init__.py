"""Starting the nodes: from the launch files, or as plain processes."""
