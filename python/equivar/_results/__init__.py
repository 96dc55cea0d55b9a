"""The result classes, and the format that they are stored in."""
