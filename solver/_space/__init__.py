"""What the engines share in several dimensions: the axes, their meshes, and the loop of steps."""
