"""Reading and writing pictures and kernels."""
