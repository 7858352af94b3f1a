"""The friendly controls of the metadata form.

A control shows only the text of a field, or of its first value. So one that the user has left
alone changes nothing, and one that was edited keeps whatever it did not show.
"""

import hashlib
import re
from collections.abc import Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher
from typing import Literal

from citation.record import Metadata, Value
from resolver.web.workspace.forms import Form


@dataclass(frozen=True, slots=True)
class Control:
    field: str
    shape: Literal["line", "text", "list"] = "line"

    def shown(self, metadata: Metadata) -> str:
        texts = [value["value"] for value in metadata.get(self.field, ())]
        if self.shape == "list":
            return "\n".join(map(one_line, texts))
        return self._tidy(texts[0]) if texts else ""

    def typed(self, form: Form) -> str:
        if self.shape == "list":
            return "\n".join(map(one_line, form.lines(self.field)))
        return self._tidy(form.text(self.field))

    def edited(self, metadata: Metadata, typed: str) -> list[Value]:
        stored = list(metadata.get(self.field, ()))
        if self.shape == "list":
            return _edited_list(stored, typed.split("\n") if typed else [])
        if not typed:
            return stored[1:]
        return [with_text(stored[0], typed), *stored[1:]] if stored else [{"value": typed}]

    def _tidy(self, text: str) -> str:
        return one_line(text) if self.shape == "line" else paragraphs(text)


CONTROLS = [
    Control("dc.title"),
    Control("dc.type"),
    Control("dc.date.issued"),
    Control("dc.description.abstract", "text"),
    Control("dc.subject", "list"),
    Control("prism.publicationName"),
    Control("dc.rights"),
    Control("dc.rights.uri"),
]


def was_edited(form: Form, name: str, typed: str) -> bool:
    """Judged by what the form first showed, so that another's edit of a field is not undone."""
    return f"was:{name}" in form and form[f"was:{name}"] != fingerprint(typed)


def fingerprint(text: str) -> str:
    return hashlib.blake2b(text.encode(), digest_size=8).hexdigest()


def one_line(text: str) -> str:
    return re.sub(r"[\r\n]+", " ", text).strip()


def paragraphs(text: str) -> str:
    return re.sub(r"\r\n?", "\n", text).strip()


def with_text(value: Value, text: str) -> Value:
    changed = value.copy()
    changed["value"] = text
    return changed


def predecessors(before: Sequence[str], after: Sequence[str]) -> list[int | None]:
    """For each line of `after`, the line of `before` that it is, moved or corrected."""
    places: dict[str, list[int]] = {}
    for place, line in reversed(list(enumerate(before))):
        places.setdefault(line, []).append(place)
    found = [places[line].pop() if places.get(line) else None for line in after]
    unused = set(range(len(before))) - set(found)
    previous = -1
    for place, line in enumerate(after):
        if found[place] is None and previous + 1 in unused and _alike(before[previous + 1], line):
            found[place] = previous + 1
            unused.remove(previous + 1)
        if (old := found[place]) is not None:
            previous = old
    return found


def _alike(a: str, b: str) -> bool:
    return SequenceMatcher(None, a[:60].casefold(), b[:60].casefold()).ratio() >= 0.75


def _edited_list(stored: Sequence[Value], lines: Sequence[str]) -> list[Value]:
    shown = [one_line(value["value"]) for value in stored]
    values: list[Value] = []
    for line, old in zip(lines, predecessors(shown, lines), strict=True):
        if old is None:
            values.append({"value": line})
        else:
            values.append(stored[old] if shown[old] == line else with_text(stored[old], line))
    return values
