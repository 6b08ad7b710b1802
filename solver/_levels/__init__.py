"""The lowest levels of a steady operator: on the line, on a grid, and by a tensor train."""
