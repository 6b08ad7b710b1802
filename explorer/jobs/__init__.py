"""Computing in the background, in one pool that all visitors share."""
