"""What a model does once its start is forgotten: sweeps, attractors, rhythms and recovery."""
