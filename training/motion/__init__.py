"""Training the networks that read and undo the motion of a subject (docs/motion.md)."""
