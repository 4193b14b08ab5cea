"""Words and pictures for field data and age structure."""
