"""World files: reading, writing and generating them. docs/worlds.md gives the formats."""
