"""The frame round every lesson: its page, its exercises, and what can be taken away from it."""
