"""Pooled against FEO in one call: the numbers, and how they show in a notebook."""
