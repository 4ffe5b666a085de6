"""What a user may have meant by a word or a number that is not among the choices."""

import difflib
import re
from collections.abc import Iterable
from fractions import Fraction

_NUMBER = re.compile(r"(\d{1,9}(?:\.\d{0,12})?|\.\d{1,12})(?:/([1-9]\d{0,8}))?", re.ASCII)


def number_in(text: str) -> Fraction | None:
    """The value of a decimal or a fraction, such as 0.44 or 682.5/1024, if the text is one."""
    found = _NUMBER.fullmatch(text)
    return Fraction(found[1]) / int(found[2] or 1) if found else None


def nearest(text: str, words: Iterable[str]) -> str:
    """The word that is most like ``text``: in value if both are numbers, and else in spelling."""
    words, wanted = list(words), number_in(text)
    values = {word: value for word in words if (value := number_in(word)) is not None}
    if wanted is not None and values:
        # Codes' names spell a rate without its stroke, and so may a user here.
        unstroked = [word for word in values if word.replace("/", "") == text]
        return (unstroked or [min(values, key=lambda word: abs(values[word] - wanted))])[0]
    alike = [word for word in words if sorted(word) == sorted(text)]
    alike += [word for word in words if len(text) > 1 and (text in word or word in text)]
    return difflib.get_close_matches(text[:80], alike or words, 1, 0)[0]
