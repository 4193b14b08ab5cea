"""Words and pictures for branching processes and for runs of random models."""
