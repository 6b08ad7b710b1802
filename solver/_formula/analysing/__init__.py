"""What can be read off a bound tree: its features, its deltas, and the parts that separate."""
