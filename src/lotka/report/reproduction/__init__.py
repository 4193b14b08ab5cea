"""Words for the recomputed published results."""
