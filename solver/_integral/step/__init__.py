"""One step of the integral: free motion, the rule in time, and the last step at any x."""
