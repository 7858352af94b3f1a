"""Languages, which records give as `en_US`, `eng`, `ENG` or `English`."""

import re
from functools import lru_cache

# The two-letter code, babel's name where biblatex has the language too, then other spellings.
_TABLE = """
af - afr afrikaans
ar - ara arabic
bg bulgarian bul
bn - ben bengali
ca catalan cat català
cs czech ces cze čeština
cy - cym wel welsh
da danish dan dansk
de ngerman deu ger german deutsch
el greek ell gre
en english eng
es spanish spa español
et estonian est
eu basque eus baq euskara
fa - fas per persian
fi finnish fin suomi
fr french fra fre français
ga - gle irish
gl galician glg galego
he - heb hebrew
hi - hin hindi
hr croatian hrv
hu magyar hun hungarian
id - ind indonesian
is icelandic isl ice
it italian ita italiano
ja - jpn japanese
ko - kor korean
la - lat latin
lt lithuanian lit
lv latvian lav
ms - msa may malay
nb norsk nob
nl dutch nld dut nederlands
nn nynorsk nno
no norsk nor norwegian
pl polish pol polski
pt portuguese por português
ro romanian ron rum
ru russian rus
sk slovak slk slo
sl slovene slv slovenian
sr serbian srp
sv swedish swe svenska
sw - swa swahili
th - tha thai
tr turkish tur türkçe
uk ukrainian ukr
vi - vie vietnamese
zh - zho chi chinese
"""
_ROWS = [row.split() for row in _TABLE.strip().splitlines()]
_CODES = {spelling: row[0] for row in _ROWS for spelling in row if spelling != "-"}
_BABEL = {row[0]: row[1] for row in _ROWS if row[1] != "-"}
_BABEL |= {"en-US": "american", "en-GB": "british", "pt-BR": "brazilian"}
_TAG = re.compile(r"([a-z]{2,3})((?:-[a-z0-9]{1,8}){0,3})")
_NO_LANGUAGE = ("und", "zxx", "mis", "other", "*")  # "other" is in DSpace's form


def language(text: str) -> str:
    """A tag such as `en-US` where the language is recognised, else the text as it is."""
    return _language(text) if len(text) < 40 else text


@lru_cache(maxsize=256)
def _language(text: str) -> str:
    folded = text.lower().replace("_", "-")
    if folded in _NO_LANGUAGE:
        return ""
    if not (tag := _TAG.fullmatch(folded)):
        return _CODES.get(folded, text)
    cased = {2: str.upper, 4: str.title}
    subtags = [cased.get(len(part), str)(part) for part in tag[2].split("-")[1:]]
    return "-".join([_CODES.get(tag[1], tag[1]), *subtags])


def primary(text: str) -> str:
    """Without the region, so that `en_US` and `eng` compare equal."""
    code = language(text).partition("-")[0]
    return "no" if code == "nb" else code


def babel_name(tag: str) -> str:
    return _BABEL.get(tag) or _BABEL.get(tag.partition("-")[0], "")
