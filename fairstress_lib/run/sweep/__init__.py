"""A grid of parameters: its runs, its tables and its page."""
