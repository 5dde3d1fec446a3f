"""The library's messages speak of banks and of its arguments. A user's own table has groups, and parameters."""

import re
from collections.abc import Iterable

_WORDS = {
    ", or use link='identity'": "",
    "from x": "from own_features",
    "time= to jackknife over banks alone": "own_time",
    "bank": "group",
    "banks": "groups",
    "Bank": "Group",
}


def of_groups(message: object, names: Iterable[object] = ()) -> str:
    """The message in the table's terms. What it quotes stays as it is, and so do these names, such as Ally Bank."""
    pattern = rf"(?<![^\s(])(?:{'|'.join(_WORDS)})\b|{next(iter(_WORDS))}"
    kept = [name for name in map(str, names) if name not in _WORDS and re.search("(?i)bank|from x", name)]
    quoted = r"""(?<!\w)(?:'[^']*'|"[^"]*")"""
    pattern = "|".join([*map(re.escape, sorted(kept, key=len, reverse=True)), quoted, pattern])
    return re.sub(pattern, lambda found: _WORDS.get(found[0], found[0]), str(message))
