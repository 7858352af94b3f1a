import pytest
from hypothesis import given
from hypothesis import strategies as st

from resolver.web.negotiation import negotiate, offered


def chosen(accept):
    choice = negotiate(accept)
    return choice and (choice.format.name if choice.format else "page")


@pytest.mark.parametrize(
    ("accept", "expected"),
    [
        ("", "page"),
        ("*/*", "page"),
        ("text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8", "page"),
        ("text/html, image/gif, image/jpeg, *; q=.2, */*; q=.2", "page"),
        ("application/x-bibtex;q=0.5, application/x-research-info-systems", "ris"),
        ("application/vnd.crossref.unixref+xml, application/x-bibtex;q=0.7", "bib"),
        ("application/x-bibtex, application/x-research-info-systems", "bib"),
        ("Application/X-BibTeX ; charset=utf-8", "bib"),
        ("application/json, text/plain, */*", "json"),
        ("application/vnd.schemaorg.ld+json", "jsonld"),
        ("*/*;q=0.1, application/ld+json", "jsonld"),
        ("text/*, text/html;q=0", "text"),
        ("application/x-bibtex;q=high", "bib"),
        ("text/turtle", None),
        ("text/html;q=0", None),
        ("*/*;q=0", None),
    ],
)
def test_the_highest_q_wins_then_the_order(accept, expected):
    assert chosen(accept) == expected


def test_parameters_reach_the_format():
    choice = negotiate('text/x-bibliography; style="a,b"; Locale = fr-FR; q=0.9, text/turtle')
    assert choice.options == {"style": "a,b", "locale": "fr-FR"}


@given(st.dictionaries(st.sampled_from(list(offered())), st.integers(0, 10), min_size=1))
def test_any_weighting_gives_the_first_of_the_heaviest(weights):
    choice = negotiate(", ".join(f"{name};q={q / 10}" for name, q in weights.items()))
    best = max(weights, key=weights.get)
    assert choice.format is offered()[best] if weights[best] else choice is None


@given(st.text(alphabet='ab/*;,="q.1 \t'))
def test_noise_after_a_full_preference_changes_nothing(noise):
    assert chosen(f"application/x-bibtex,{noise}") == "bib"
