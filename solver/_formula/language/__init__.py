"""What a formula is: its tree, its operations and names, and how it is printed."""
