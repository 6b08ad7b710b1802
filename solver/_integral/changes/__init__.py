"""The changes of variable that turn walls, rings and drifts into plain terms on the whole line."""
