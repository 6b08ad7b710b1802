"""The engine that samples paths."""
