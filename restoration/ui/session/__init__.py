"""A visitor's state, and the cached computing behind the pages."""
