"""Compare lake names as people spell them."""

import re
import unicodedata

# Letters that Unicode does not split into a base and an accent, and marks of a soft sound.
_PLAIN = str.maketrans(
    {"ł": "l", "ø": "o", "đ": "d", "ð": "d", "ı": "i", "æ": "ae", "œ": "oe", "þ": "th"}
    | dict.fromkeys("'’ʹ`")
)
_GENERIC = re.compile(
    r"\b(lakes?|lac|lago|lagoa|laguna|lagoon|loch|lough|ozero|jezioro|danau|reservoir|sea"
    r"|the|of|d[aeiou]|del|des)\b"
)


def name_key(name: str) -> str:
    """The name with no case, accents, spaces or words for 'lake': `Lac Léman` gives `leman`."""
    split = unicodedata.normalize("NFKD", name.casefold().translate(_PLAIN))
    letters = "".join(c for c in split if not unicodedata.combining(c)).translate(_PLAIN)
    words = re.sub(r"[\W_]+", " ", letters)
    return _GENERIC.sub("", words).replace(" ", "") or words.replace(" ", "")


def name_keys(name: str) -> frozenset[str]:
    """The keys of a name and of each of its alternatives, as in `lake Geneva/lac Leman`."""
    return frozenset(map(name_key, [name, *re.split(r"[/;()]", name)])) - {""}
