"""Arrays, transforms, convolution, conjugate gradients and the thread pool."""
