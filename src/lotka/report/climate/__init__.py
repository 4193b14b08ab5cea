"""Words and pictures for temperature and development."""
