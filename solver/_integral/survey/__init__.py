"""Where the terms are rough, in space and in time, and from how far away paths matter."""
