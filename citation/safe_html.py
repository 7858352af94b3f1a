"""A value as HTML that a page may hold."""

import re
from collections.abc import Iterator, Sequence
from html import escape
from itertools import groupby

import nh3

from citation.markup import Run
from citation.text import one_line, styled, styled_line

_CLEANER = nh3.Cleaner(
    tags={"p", "i", "b", "sub", "sup", "a"},
    attributes={"a": {"href"}},
    url_schemes={"http", "https", "ftp"},
    link_rel="nofollow ugc noopener",
)
_ADDRESS = re.compile(r"""(\bhttps?://(?:[^\s<>"()]|\([^\s<>"()]*\))+(?<![.,;:!?'\]]))""")


def safe_html(text: str, *, inline: bool = False) -> str:
    """Paragraphs with italics, bold, sub- and superscripts and links. The rest shows as text.

    `inline` is for a title: no paragraphs, and no links, as it may stand inside one.
    """
    if not ("<" in text or "&" in text or "\n" in text or "://" in text):
        words = escape(one_line(text), quote=False)
        return words if inline or not words else f"<p>{words}</p>"
    if inline:
        return _CLEANER.clean("".join(map(_tagged, styled_line(text))))
    return _CLEANER.clean("".join(f"<p>{''.join(_linked(runs))}</p>" for runs in styled(text)))


def _linked(runs: Sequence[Run]) -> Iterator[str]:
    for link, alike in groupby(_with_bare_addresses(runs), lambda run: run.link):
        words = "".join(map(_tagged, alike))
        yield f'<a href="{escape(link)}">{words}</a>' if link else words


def _with_bare_addresses(runs: Sequence[Run]) -> Iterator[Run]:
    for run in runs:
        for position, part in enumerate([run.text] if run.link else _ADDRESS.split(run.text)):
            if part:
                yield run._replace(text=part, link=part if position % 2 else run.link)


def _tagged(run: Run) -> str:
    return run.tagged(escape(run.text, quote=False))
