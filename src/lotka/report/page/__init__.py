"""A model on one page, to hand on or print."""
