"""Plain convolution on the line, only where paths go: alone, or as the rungs of a ladder in n."""
