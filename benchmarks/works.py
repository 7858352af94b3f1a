"""Made-up works of realistic size, each the same whenever it is made from its number."""

import random
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache
from itertools import product
from typing import Any

VOCABULARY = 200_000
PUBLISHER = "Example Data Repository"
RIGHTS = "https://creativecommons.org/publicdomain/zero/1.0/"

_SYLLABLES = random.Random(0).sample(
    ["".join(letters) for letters in product("bcdfghlmnprstv", "aeiou", "klmnprt")], 80
)
_GIVEN = ("Ann", "Björn", "Chen", "Dara", "Élodie", "Femi", "Greta", "Hiro", "Inés", "Jon", "Kai")


def word(rank: int) -> str:
    """The word that is `rank`-th in frequency. Common ones are short."""
    text = ""
    while rank:
        rank, digit = divmod(rank - 1, len(_SYLLABLES))
        text += _SYLLABLES[digit]
    return text


@cache
def _words() -> list[str]:
    return [word(rank) for rank in range(VOCABULARY)]


@dataclass(frozen=True, slots=True)
class Work:
    title: str
    authors: list[str]
    subjects: list[str]
    abstract: str
    issued: date
    journal: str

    def metadata(self) -> dict[str, list[dict[str, str]]]:
        fields = {
            "dc.title": [self.title],
            "dc.contributor.author": self.authors,
            "dc.description.abstract": [self.abstract],
            "dc.subject": self.subjects,
            "dc.date.issued": [str(self.issued)],
            "dc.date.available": [str(self.issued)],
            "dc.type": ["Dataset"],
            "dc.rights.uri": [RIGHTS],
            "dc.publisher": [PUBLISHER],
            "prism.publicationName": [self.journal],
        }
        return {field: [{"value": text} for text in texts] for field, texts in fields.items()}

    def datacite(self, doi: str) -> dict[str, Any]:
        attributes = {
            "doi": doi,
            "titles": [{"title": self.title}],
            "creators": [{"name": author, "nameType": "Personal"} for author in self.authors],
            "descriptions": [{"description": self.abstract, "descriptionType": "Abstract"}],
            "subjects": [{"subject": subject} for subject in self.subjects],
            "dates": [{"date": str(self.issued), "dateType": "Issued"}],
            "publicationYear": self.issued.year,
            "types": {"resourceTypeGeneral": "Dataset"},
            "rightsList": [{"rightsUri": RIGHTS}],
            "publisher": PUBLISHER,
        }
        return {"id": doi, "type": "dois", "attributes": attributes}


def work(number: int, authors: int | None = None) -> Work:
    draw, vocabulary = random.Random(number), _words()
    uniform = draw.random
    # A rank whose logarithm is uniform follows Zipf's law.
    words = [vocabulary[int(VOCABULARY ** uniform())] for _ in range(draw.randint(150, 190))]
    cut = draw.randint(9, 15)
    sentences = (" ".join(words[at : at + 20]) for at in range(cut + 10, len(words), 20))
    return Work(
        title=" ".join(words[:cut]).capitalize(),
        authors=[
            f"{draw.choice(vocabulary).capitalize()}son, {draw.choice(_GIVEN)}"
            for _ in range(authors or draw.randint(3, 6))
        ],
        subjects=[" ".join(words[at : at + 2]) for at in range(cut, cut + 10, 2)],
        abstract=". ".join(map(str.capitalize, sentences)) + ".",
        issued=date(2010, 1, 1) + timedelta(days=number % 5000),
        journal=f"Journal of {vocabulary[100 + number % 500].capitalize()} Research",
    )
