"""Words and pictures for population viability."""
