"""Jobs, turns, memory, and every workaround for Panel."""
