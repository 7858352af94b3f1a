"""Which values and words differ between two versions of a field."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher
from typing import Literal

from citation.record import Value
from resolver.model.metadata import public_part
from resolver.versions.comparison import FieldChange
from resolver.web.pages.wording import counted

Mark = Literal["same", "del", "ins", "skip"]
Line = list[tuple[Mark, str]]
Step = tuple[Sequence[str], Sequence[str]]  # what stood there, and what stands there now

# Chinese and Japanese have no spaces, so each of their characters counts as a word.
_WORD = re.compile(r"(?:[^\W\u2e80-\u9fff]+(?:[-./'’][^\W\u2e80-\u9fff]+)*|\S)\s*|\s+")
# Matching can take cubic time. Past this estimate of steps a page marks whole passages instead.
_EFFORT = 20_000_000
_MOST_UNCHANGED = 6


def differences(changes: Sequence[FieldChange]) -> list[tuple[str, list[Line]]]:
    """For each public field, one line a value. A long run of unchanged values is folded."""
    matcher, marked = _Matcher(), []
    for change in changes:
        field = change["field"]
        before, after = (
            [_spelt(value) for value in public_part({field: values}).get(field, ())]
            for values in (change["before"], change["after"])
        )
        if before != after:
            steps = matcher.steps(before, after)
            marked.append((field, [line for step in steps for line in _lines(matcher, *step)]))
    return marked


def _spelt(value: Value) -> str:
    """With its language and authority, since those alone may be what changed."""
    extras = [extra for extra in map(value.get, ("language", "authority", "kind")) if extra]
    return value["value"] + "".join(f" [{extra}]" for extra in extras)


def _lines(matcher: "_Matcher", old: Sequence[str], new: Sequence[str]) -> Iterator[Line]:
    if old == new and len(old) > _MOST_UNCHANGED:
        yield [("same", old[0])]
        yield [("skip", counted(len(old) - 2, "unchanged value"))]
        yield [("same", old[-1])]
    elif old == new:
        yield from _whole("same", old)
    elif len(old) == len(new):
        yield from (list(_words(matcher, *pair)) for pair in zip(old, new, strict=True))
    else:
        yield from _whole("del", old)
        yield from _whole("ins", new)


def _whole(mark: Mark, texts: Sequence[str]) -> list[Line]:
    return [[(mark, text)] for text in texts]


def _words(matcher: "_Matcher", before: str, after: str) -> Iterator[tuple[Mark, str]]:
    # The added space lets a last word equal the same word within a longer text.
    for old, new in matcher.steps(_WORD.findall(before + " "), _WORD.findall(after + " ")):
        if old == new:
            yield "same", "".join(old)
            continue
        yield from _marked("del", "".join(old))
        yield from _marked("ins", "".join(new))


def _marked(mark: Mark, text: str) -> Line:
    """The space after a word stays unmarked, unless nothing else changed."""
    words = text.rstrip() or text
    parts: Line = [(mark, words), ("same", text[len(words) :])]
    return [part for part in parts if part[1]]


class _Matcher:
    def __init__(self) -> None:
        self._effort_left = _EFFORT

    def steps(self, a: list[str], b: list[str]) -> list[Step]:
        start = _alike(a, b)
        end = _alike(a[start:][::-1], b[start:][::-1])
        head, tail = a[:start], a[len(a) - end :]
        middle = self._matched(a[start : len(a) - end], b[start : len(b) - end])
        return [(old, new) for old, new in [(head, head), *middle, (tail, tail)] if old or new]

    def _matched(self, a: list[str], b: list[str]) -> list[Step]:
        in_b = Counter(b)
        effort = min(len(a), len(b)) * (len(a) + sum(in_b[part] for part in a))
        if effort > self._effort_left:
            return [(a, b)]
        self._effort_left -= effort
        codes = SequenceMatcher(None, a, b, autojunk=False).get_opcodes()
        return [(a[i:j], b[k:m]) for _, i, j, k, m in codes]


def _alike(a: list[str], b: list[str]) -> int:
    """The length of the start that they share."""
    pairs = enumerate(zip(a, b, strict=False))
    return next((n for n, (x, y) in pairs if x != y), min(len(a), len(b)))
