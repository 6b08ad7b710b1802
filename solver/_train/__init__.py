"""The engine that holds u as a tensor train, with one core for each axis."""
