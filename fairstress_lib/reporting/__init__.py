"""The answer for a user's own table: the numbers, the rules that judge them, and the words, in templates."""
