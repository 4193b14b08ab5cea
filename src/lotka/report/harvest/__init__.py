"""Words and pictures for harvesting."""
