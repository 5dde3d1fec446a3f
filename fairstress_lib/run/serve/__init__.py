"""``fairstress serve``: the book on this machine, built again whenever one of its files is saved."""
