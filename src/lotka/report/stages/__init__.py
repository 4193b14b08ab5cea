"""Words and pictures for populations structured by size."""
