"""The public calls, their results and their warnings."""
