"""What one chapter alone computes, checks and draws, under that chapter's name."""
