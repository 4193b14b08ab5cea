"""The model language: expressions, the validated description, and the equations it lowers to."""
