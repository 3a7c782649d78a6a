"""Routes, and the choice of the law's destination on one. docs/guidance.md gives the methods."""
