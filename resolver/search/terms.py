"""A reader's query, folded as the index is."""

import re

from resolver.versions.indexing import fold_words

_TERM = re.compile(r'(-?)(?:"([^"]*)"?|(\S+))')


def fold_query(query: str) -> str:
    """The query for `websearch_to_tsquery`, with its quotes, `-word` and `or` kept."""
    terms = []
    for minus, phrase, word in _TERM.findall(query.replace("“", '"').replace("”", '"')):
        if words := fold_words(phrase or word):
            terms.append(f'{minus}"{words}"' if phrase or " " in words else minus + words)
    return " ".join(terms)
