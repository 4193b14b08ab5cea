"""Words and pictures for sweeps, attractors, rhythms and recovery."""
