"""One step in time: the free motion, and the rule that weighs it by V."""
