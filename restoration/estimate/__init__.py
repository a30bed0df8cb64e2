"""Finding the blur."""
