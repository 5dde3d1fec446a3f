"""What spelling tells of a code page. Every byte is a Western letter, but not every result is a Western word.

A foreign name that passes for a Western one, as Latvian Māris does for Mâris, is not noticed.
"""

import re
from collections.abc import Sequence

_VOWEL = "[aeiouáéíóú]"
# Letters where Western languages do not put them. In the comments, what the same bytes spell elsewhere.
_CENTRAL = re.compile(rf"{_VOWEL}ø[aeiouáí]|ø[áí]|è[aiouáí]|\bèe|iæ\b|ñsk")  # spořitelna, Česká, Gdańsk
_MISPLACED = re.compile(
    "|".join(
        [
            _CENTRAL.pattern,
            r"\b[à-öø-ÿ]{2,}\b|\b(?![àåèé])[à-öø-ÿ]\b",  # ВТБ
            rf"{_VOWEL}[øæ]|[øæ]{_VOWEL}|æ\b",  # Přerov, Ćosić
            rf"(?<![gq]){_VOWEL}[èò]|\bè\w|è(?!s?\b|[^\Waeiou]{{1,2}}e|[gq]ue|ncia)",  # Zagrebačka, Plzeň
            r"[àìòù]\w|[bmnptv]ì|[^\Wiorst]ù|[^\We]rù",  # Věra, Petrů
            r"ê(?!(?:[lmnptv]|ch|qu|tr)[eé]|[st]s?\b|n[cdi])",  # Dębica
            rf"ñ(?!{_VOWEL})|õ(?!e)|(?<![hm])ã\b|ã[^\Weios]",  # Poznań, Győr, Română
            r"û(?![tr]e?s?\b)|œ(?![uid])|ÿ\b|ý|ë\b(?<![io]ë)|[âî]\b",  # Fűzfő, Świdnik, Yapı, Eglė
            r"\b[a-z]*[ðþ][a-zðþçüâîã]*\b",  # Međimurje, Şeker. Icelandic words mostly have an accent too.
            r"[ºª][a-z]{2}|[a-z]{3}[ºª³¹¿¾]|£[a-zà-ÿ]{3}|[©®][a-zà-ÿ]{2}",  # Bucureşti, Michał, Łukasz
        ]
    )
)
_WORD = re.compile(rb"[A-Za-z\x80-\xff]+")


def is_doubtful(text: str) -> bool:
    """Whether text that was read as Windows-1252 looks like another code page's."""
    return bool(_MISPLACED.search(text.lower()))


def is_central(words: Sequence[str]) -> bool:
    """Whether words read as Windows-1252 show signs of Windows-1250, which would spoil no Western one."""
    changed = [word for word in words if word.encode("cp1252").decode("cp1250", "replace") != word]
    return any(_CENTRAL.search(word.lower()) for word in changed) and all(map(is_doubtful, changed))


def alphabets(data: bytes) -> list[str]:
    """Of the Cyrillic and Greek code pages, those in which all foreign words have capitals in their place."""
    words = {word for word in _WORD.findall(data) if not word.isascii()}
    if any(min(word) < 0x80 for word in words):
        return []
    found = []
    for encoding in ("cp1251", "cp1253"):
        read = [word.decode(encoding, "replace").strip("«»–—№\xa0") for word in words]
        cased = all(w.isalpha() and (w.istitle() or w.isupper() or w.islower()) for w in read if w)
        # An even number of capitals may as well be Chinese or Korean, with two bytes to a character.
        if cased and any(len(w) > 2 and (w.istitle() or len(w) % 2) for w in read):
            found.append(encoding)
    return found
