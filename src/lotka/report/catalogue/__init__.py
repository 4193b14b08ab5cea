"""Words for the list of shipped models."""
