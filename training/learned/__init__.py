"""Making the weights of the method ``learned``. See docs/learned.md."""
