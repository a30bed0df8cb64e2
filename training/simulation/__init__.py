"""Simulated photographs, on which everything that is trained or fitted is made."""
