"""Text and plots, from plain data."""
