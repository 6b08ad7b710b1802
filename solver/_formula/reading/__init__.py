"""From text to a tree, in any of the usual dialects. `reader.read` is the way in."""
