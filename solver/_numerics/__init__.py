"""Linear algebra and approximation, which know no equation."""
