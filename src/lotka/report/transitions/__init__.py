"""Words and pictures for populations that change one individual at a time."""
