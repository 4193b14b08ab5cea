"""Machine code for a model, and the kernels that run it."""
