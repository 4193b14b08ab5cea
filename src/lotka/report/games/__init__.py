"""Words and pictures for games."""
