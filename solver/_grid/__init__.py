"""The engine that convolves one plain mesh, as far out as paths matter."""
