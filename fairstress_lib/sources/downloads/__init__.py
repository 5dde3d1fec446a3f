"""The regulators' files: where they are, and how to get them."""
