"""Tell the code page of a file that is not UTF-8, or say that it cannot be told.

Statistical detectors go wrong on a few accented names in English text, which is what metadata
mostly is. So Latin code pages are judged by whether each word is spelled as some language could
spell it, and only other scripts are left to charset-normalizer.
"""

import re
from collections.abc import Iterable

from charset_normalizer import from_bytes

from resolver.errors import Invalid

_SAMPLE = 3000
_COMMON = ("cp1252", "cp1250", "cp1254")
_RARE = ("cp1257", "mac_roman", "cp850")  # these lose a tie
_OTHER_SCRIPTS = (
    *("cp1251", "koi8_r", "cp1253", "cp1255", "cp1256", "cp874"),
    *("cp932", "euc_jp", "gb18030", "cp950", "cp949"),
)
_ALPHABETS = [
    frozenset(letters)
    for letters in (
        *("àâæçéèêëîïôœùûüÿ", "äöüßé", "áéíóúñü", "áàâãçéêíóôõúü", "àèéìíòóùúïç", "åäöæøé"),
        *("áðéíóúýþæö", "äöõüšž", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "ąćęłńóśźż"),
        *("áéíóöőúüű", "ăâîşţ", "čćđšž", "çğıöşüâîİ", "ąčęėįšųūž", "āčēģīķļņšūž"),
    )
]
_CONSONANT = "[b-df-hj-np-tv-xz]"
# The traces that one code page leaves when it is read as another.
_MISSPELLED = re.compile(
    rf"ń[aeiouáéíóú]|ñ(?![aeiouáéíóú])|{_CONSONANT}[čř](?:{_CONSONANT}|$)|è[aeiouí]|ăo|ţo$"
    rf"|(?<!{_CONSONANT})[ŕĺ]|[ŕĺ](?!{_CONSONANT})|^[čřćęśšž]$|[^\x00-\x7f]{{4}}|^[^\x00-\x7f]{{3}}$"
    r"|ì(?=.)|(?<!o)ù(?=.)|(?<=.)þ|^ð|œ(?![uidn])"
)
_TOKEN = re.compile(rb"[@-~\x80-\xff]+")
_WORD = re.compile(r"[^\W\d_²³¹¼½¾ºªµ]+")
_MISPLACED_SYMBOL = re.compile(
    r"[\x80-\x9f\ufffd\u2500-\u25ff¤¦¨¬¯¸˘˙˛˝ˇˆ˜ƒ]|[a-zA-Z][^\w\0-\x7f’‘–—…·´\xa0\xad×°][a-z]"
    r"|[a-z][²³¹¼½¾ºªµ][a-z]|[£¥³¹¿¡][a-zó]{2}(?<![¿¡]..)|[a-z][¿¡£‚„]|[a-z]{3}[³¹]"
)


def detect_code_page(blocks: Iterable[bytes]) -> str:
    words = _sample(blocks)
    if 2 * sum(map(_is_utf8, words)) >= len(words):
        return "utf-8"  # with some damage, which is reported where it occurs
    readings = {
        name: [word.decode(name, "replace") for word in words] for name in (*_COMMON, *_RARE)
    }
    faults = {name: sum(map(_is_unlikely, reading)) for name, reading in readings.items()}
    best = min(faults, key=faults.__getitem__)
    if faults[best] > len(words) // 5:
        return _other_script(words)
    for rival in _COMMON if best in _COMMON else _RARE:
        if faults[rival] == faults[best] and readings[rival] != readings[best]:
            raise _ambiguous(words, best, rival)
    return best


def _sample(blocks: Iterable[bytes]) -> list[bytes]:
    words: dict[bytes, None] = {}
    for block in blocks:
        if not block.isascii():
            found = _TOKEN.findall(block)
            words.update((word, None) for word in found if not word.isascii() and len(word) < 999)
        if len(words) >= _SAMPLE:
            break
    return list(words)[:_SAMPLE]


def _is_utf8(word: bytes) -> bool:
    return "\ufffd" not in word.decode("utf-8", "replace")


def _is_unlikely(token: str) -> bool:
    if _MISPLACED_SYMBOL.search(token):
        return True
    for word in _WORD.findall(token):
        if word.isascii():
            continue
        lower = word.replace("İ", "i").lower()
        accented = {letter for letter in lower if not letter.isascii()}
        if _MISSPELLED.search(lower) or not any(accented <= known for known in _ALPHABETS):
            return True
        if not word.isupper() and any(c.isupper() and not c.isascii() for c in word[1:]):
            return True
    return False


def _other_script(words: list[bytes]) -> str:
    matches = list(from_bytes(b" ".join(words), cp_isolation=list(_OTHER_SCRIPTS)))
    # A handful of words fits several scripts equally well.
    if matches and sum(map(len, words)) >= 100:
        best, *rivals = matches
        if best.chaos < 0.05 and all(
            rival.chaos > best.chaos + 0.05 or rival.coherence < best.coherence - 0.1
            for rival in rivals
        ):
            return best.encoding
    names = dict.fromkeys([*(match.encoding for match in matches[:2]), "cp1252", "cp1251"])
    raise _ambiguous(words, *list(names)[:3])


def _ambiguous(words: list[bytes], *names: str) -> Invalid:
    word = max(words, key=lambda word: len({word.decode(name, "replace") for name in names}))
    readings = ", ".join(f"{word.decode(name, 'replace')!r} in {name}" for name in names)
    return Invalid(
        f"The file is not UTF-8, and its code page is not certain: one word reads {readings}. "
        f"Name the code page, as in --encoding {names[0]}, or save the file as UTF-8."
    )
