"""Where the book's own files are: inside the installed package, or beside it in a checkout."""

from pathlib import Path

LIBRARY = Path(__file__).resolve().parent
BOOK = LIBRARY / "_book" if (LIBRARY / "_book").is_dir() else LIBRARY.parent
DATA = BOOK / "data"
SITE_DATA = LIBRARY / "_real"  # only in the wheel of a --live site, which has a folder for each real input

# Where, in the metadata of a cell's output, a chapter leaves a table for results/.
RESULT_KEY = "fairstress_result"
