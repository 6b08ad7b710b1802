"""The stretch of the line that a run covers, the spacing of its mesh, and the terms on it."""
