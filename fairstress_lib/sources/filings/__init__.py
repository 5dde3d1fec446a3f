"""From FR Y-9C filings to a panel file."""
