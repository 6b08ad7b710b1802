"""Which mesh will do, and V and f on it."""
