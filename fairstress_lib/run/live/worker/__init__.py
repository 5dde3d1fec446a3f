"""The Python that runs inside the reader's browser. It may import nothing else from ``run``."""
