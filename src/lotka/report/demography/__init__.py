"""Words and pictures for matrix models."""
