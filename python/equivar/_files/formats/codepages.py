"""A guess at the code page of text that is not Unicode.

A table has only a few names to go by, which is too little for the detectors made for prose. So
each reading is charged for what no writer of its languages would type, and the cheapest wins.
A wrong guess misspells labels, but keeps different ones apart.
"""

import contextlib
import re
import unicodedata
from collections.abc import Sequence

# The letters beyond ASCII of each language that a code page serves. Earlier pages win ties.
_LATIN = {
    "cp1252": (
        *("äöüßé", "àâçéèêëîïôùûœ", "áéíóúñü", "áàâãçéêíóôõú", "àèéìòù", "åäöéšž", "æøåé"),
        "áðéíóúýþæö",
    ),
    "cp1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíľňóôšťúýž", "áéíóöőúüű", "ăâîşţ", "čćđšž"),
    "cp1254": ("çğıİöşüâ",),
    "cp1257": ("ąčęėįšųūž", "āčēģīķļņšūž"),
}
# The usual letters of the other alphabets.
_ALPHABETS = {
    "cp1251": "абвгдежзиклмнопрстуфхцчшыьяйі",
    "cp1253": "αάβγδεέηήθιίκλμνοόπρσςτυύφχωώ",
    "cp1255": "אבגדהוחיכלםמןנסעפצקרשת",
    "cp1256": "ابةتجحدرسشصطعفقكلمنهوي",
}
# The two-byte codes of kana and of everyday characters.
_EAST_ASIAN = {
    "cp932": (0x8140, 0x9872),
    "cp949": (0xB0A1, 0xC8FE),
    "gbk": (0xB0A1, 0xD7F9),
    "cp950": (0xA440, 0xC67E),
}
_CODE_PAGES = (*_LATIN, *_ALPHABETS, *_EAST_ASIAN, "mac-roman", "cp850")
_SIGNS = "µ°²³±€£§×·–—‘’“”„«»‰™®©½¼¾ºªØ№\xa0"  # noqa: RUF001
_FIELD = re.compile(rb"[^\0-\x2f;]*[\x80-\xff][^\0-\x2f;]*")
_BEYOND_ASCII = re.compile(rb"[\x80-\xff]")
_MOST_BYTES, _MOST_WORDS = 1 << 16, 300
_ODD = 4.0


def guess_code_page(data: bytes, names: Sequence[str]) -> str | None:
    """Return the likeliest code page, or None for UTF-8 with stray bytes, which has none.

    A page that spells `names`, which the user typed, as the file does comes before all others.
    """
    words = _words(data)
    costs = []
    for rank, page in enumerate(_CODE_PAGES):
        with contextlib.suppress(UnicodeDecodeError):
            read = [word.decode(page) for word in words]
            absent = sum(not _spells(data, name, page) for name in names if not name.isascii())
            costs.append((absent, _cost(read, page), rank, page))
    unicode = sum(word.decode(errors="ignore").encode() == word for word in words)
    for *_, page in sorted(costs):
        # Two-byte codes now and then pass for UTF-8 by chance.
        if unicode > (len(words) // 4 if page in _EAST_ASIAN else 0):
            return None
        with contextlib.suppress(UnicodeDecodeError):
            data.decode(page)
            return page
    return None


def _words(data: bytes) -> list[bytes]:
    """Return words with bytes beyond ASCII, from the first line that has one and from the end."""
    found = _BEYOND_ASCII.search(data)
    start = data.rfind(b"\n", 0, found.start()) + 1 if found else 0
    lines = data[start : start + _MOST_BYTES].split(b"\n")
    if len(data) > start + _MOST_BYTES:
        lines = lines[:-1] + data[-_MOST_BYTES:].split(b"\n")[1:]
    words = (word for line in lines if not line.isascii() for word in _FIELD.findall(line[:2000]))
    return list(dict.fromkeys(words))[:_MOST_WORDS]


def _spells(data: bytes, name: str, page: str) -> bool:
    try:
        return unicodedata.normalize("NFC", name).encode(page) in data
    except UnicodeEncodeError:
        return False


def _cost(words: list[str], page: str) -> float:
    if page in _EAST_ASIAN:
        return sum(_east_asian_cost(word, page) for word in words)
    cost = _ODD * sum(map(_count_oddities, words))
    if page in _ALPHABETS:
        return cost + sum(_alphabet_cost(word, _ALPHABETS[page]) for word in words)
    if page not in _LATIN:
        cost += 2  # The old pages of Macs and DOS are rare.
    cost += 0.1 * any(letter in word for word in words for letter in "ðýþ")  # Turkish is commoner.
    languages = _LATIN.get(page, _LATIN["cp1252"])
    for word in words:
        # Accents are sprinkled among plain letters.
        cost += 2 * len(re.findall(r"(?=[^\0-\x7f]{3})", word))
        cost += min(_count_foreign(word, letters) for letters in languages) * _ODD
        cost += sum(c.isalpha() and c not in _SIGNS for c in word) == len(word) <= 2
    # A file is more often in one language than in several.
    return cost + min(_count_foreign("".join(words), letters, 1) for letters in languages) / 4


def _count_oddities(word: str) -> int:
    """Count rare signs, signs inside a word, and capitals that follow small letters."""
    count = sum(not (c.isascii() or c.isalpha() or c in _SIGNS) for c in word)
    for before, c, after in zip(f" {word}", word, f"{word[1:]} ", strict=False):
        count += before.islower() and c.isupper() and not (before + c).isascii() and before != "µ"
        count += c in _SIGNS and c not in "’–·\xa0" and before.isalpha() and after.isalpha()  # noqa: RUF001
        count += c in "£³¼¾" and after.isalpha()
    return count


def _count_foreign(text: str, letters: str, most: int = 9) -> int:
    foreign = (c for c in text if c.isalpha() and not c.isascii() and c not in _SIGNS)
    return min(most, sum(c not in letters and c.lower() not in letters for c in foreign))


def _alphabet_cost(word: str, usual: str) -> float:
    letters = [c for c in word if c.isalpha() and c not in _SIGNS]
    own = [c for c in letters if not c.isascii()]
    mixed = bool(own) and len(own) < len(letters)
    # Words of capitals, or in scripts without them, are what two-byte codes look like.
    shouted = len(own) > 1 and not any(map(str.islower, own))
    return 0.3 + _ODD * mixed + shouted + sum(c.lower() not in usual for c in own)


def _east_asian_cost(word: str, page: str) -> float:
    low, high = _EAST_ASIAN[page]
    if page == "gbk":
        word = re.sub("[\xe0-\u01dc]", "a", word)  # It has the accented letters of pinyin.
    codes = (int.from_bytes(c.encode(page, "replace")) for c in word if not c.isascii())
    # An accented letter and its plain neighbour also make a two-byte code.
    inside = len(re.findall(r"[^\0-\x7f][a-z]|[a-z][^\0-\x7f]", word))
    return 0.5 + _ODD * inside + 3 * sum(not low <= code <= high for code in codes)
