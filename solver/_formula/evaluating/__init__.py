"""From a tree to numbers: bind its constants, and run it as a list of NumPy calls."""
