"""The full-text index. Case and accents are folded here: PostgreSQL's `unaccent` may be absent."""

import re
import unicodedata

from citation.record import Metadata
from citation.text import plain
from citation.vocabulary import STANDARD, Vocabulary
from resolver.db.pool import Connection
from resolver.model.items import Version
from resolver.model.metadata import public_part

# For a statement that has the four results of `weighted_text` as the given parameters.
WORDS_SQL = (
    "setweight(to_tsvector('words', {}), 'A') || setweight(to_tsvector('words', {}), 'B')"
    " || setweight(to_tsvector('words', {}), 'C') || to_tsvector('words', {})"
)

_WEIGHTS = (
    ("title", "subtitle", "other_title"),
    ("author", "editor", "contributor"),
    ("subject",),
    ("abstract", "description"),
)
# A tsvector holds one megabyte.
_MOST_CHARACTERS = 60_000
# Accents, and the optional vowel points of Hebrew and Arabic. Other scripts' marks are letters.
_ACCENTS = re.compile("[\u0300-\u036f\u0591-\u05bd\u05bf-\u05c7\u064b-\u065f\u00ad\u200b-\u200d]")
_PLAIN_LETTERS = str.maketrans(
    {"æ": "ae", "œ": "oe", "ø": "o", "đ": "d", "ð": "d", "þ": "th", "ł": "l", "ı": "i", "ħ": "h"}
)
_PUNCTUATION = re.compile(r"[\x00-/:-@\[-`{-\xbf\u2000-\u206f\u3000-\u303f\ud800-\udfff]+")
# Scripts written without spaces are indexed by character and searched as phrases.
_UNSPACED = re.compile("[\u0e00-\u0eff\u3040-\u30ff\u3400-\u9fff]")


def fold_words(text: str) -> str:
    if not text.isascii():
        text = _ACCENTS.sub("", unicodedata.normalize("NFKD", text.casefold()))
        text = _UNSPACED.sub(r" \g<0> ", unicodedata.normalize("NFC", text))
        text = text.translate(_PLAIN_LETTERS)
    return _PUNCTUATION.sub(" ", text.lower()).strip()


def weighted_text(metadata: Metadata, vocabulary: Vocabulary = STANDARD) -> list[str]:
    """Titles, authors, subjects and abstracts, which rank in that order."""
    metadata = public_part(metadata)
    groups = (vocabulary.values(metadata, *meanings) for meanings in _WEIGHTS)
    return [
        fold_words(" ".join(plain(value["value"]) for value in values)[:_MOST_CHARACTERS])
        for values in groups
    ]


async def index_version(
    connection: Connection, version: Version, vocabulary: Vocabulary = STANDARD
) -> None:
    if version.state != "published":
        await connection.execute("DELETE FROM search WHERE version_id = $1", version.id)
        return
    await connection.execute(
        f"INSERT INTO search VALUES ($1, {WORDS_SQL.format('$2', '$3', '$4', '$5')})"
        " ON CONFLICT (version_id) DO UPDATE SET words = EXCLUDED.words",
        version.id,
        *weighted_text(version.metadata, vocabulary),
    )
