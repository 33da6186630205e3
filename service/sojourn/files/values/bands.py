"""Ages and bands of ages as tables write them."""

import html
import math
import re

_AGE = r"(\d{1,3}(?:\.\d+)?)"
_NOISE = re.compile(
    r"^'|\b(?:aged?s?|miaka)\b|(?<![a-z])(?:years?|yrs?|y)\b\.?(?: old)?|(?<=\d)e0$"
)
_CLOSED = re.compile(rf"{_AGE}(?:(?:[-–—]|to|hadi){_AGE})?")
_HALF_OPEN = re.compile(rf"\[{_AGE}[,;-]{_AGE}[)\[]")
_BELOW = re.compile(rf"(?:<|under|below|lessthan|chiniya){_AGE}")
_UP_TO = re.compile(rf"(?:<=|≤|upto){_AGE}|{_AGE}(?:and|or|&)(?:under|below|less|younger)")
_FROM = re.compile(
    rf"{_AGE}(?:\+|plus|(?:and|or|&)(?:over|above|older|more|up)|nazaidi)|(?:>=|≥){_AGE}"
)
_ABOVE = re.compile(rf"(?:>|over|above|zaidiya){_AGE}")


def read_band(text: str) -> tuple[float, float]:
    """The first and last age as written, so "<1" is (0, 0). NaN if it is not a band."""
    text = "".join(_NOISE.sub("", html.unescape(text[:60]).lower()).split())
    if found := _CLOSED.fullmatch(text):
        low, high = float(found[1]), float(found[2] or found[1])
    elif found := _HALF_OPEN.fullmatch(text):
        low, high = float(found[1]), float(found[2]) - 1
    elif found := _BELOW.fullmatch(text):
        low, high = 0, float(found[1]) - 1
    elif found := _UP_TO.fullmatch(text):
        low, high = 0, float(found[1] or found[2])
    elif found := _FROM.fullmatch(text):
        low, high = float(found[1] or found[2]), math.inf
    elif found := _ABOVE.fullmatch(text):
        low, high = float(found[1]) + 1, math.inf
    else:
        return math.nan, math.nan
    return (low, high) if low <= high else (math.nan, math.nan)
