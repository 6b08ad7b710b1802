"""Where V and f are rough, and how far from the window they matter."""
