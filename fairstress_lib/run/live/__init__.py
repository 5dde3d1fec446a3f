"""``--live``: what a book needs to rerun its chapters in the browser of its reader."""
