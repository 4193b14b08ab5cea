"""Words and pictures for time courses, equilibria and methods of integration."""
