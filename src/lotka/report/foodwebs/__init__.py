"""Words and pictures for food webs."""
