"""The parts of the page that put settings and results into words."""
