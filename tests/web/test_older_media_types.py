import pytest

from resolver.web.negotiation import negotiate


@pytest.mark.parametrize(
    ("accept", "name"),
    [
        ("application/citeproc+json", "csl"),
        ("text/bibliography", "text"),
        ("application/x-datacite+xml", "datacite"),
    ],
)
def test_an_older_media_type_gives_its_format_with_the_options(accept, name):
    choice = negotiate(f"{accept}; style=mla")
    assert (choice.format.name, choice.options) == (name, {"style": "mla"})


def test_a_wildcard_does_not_bring_back_a_refused_format_by_its_older_name():
    assert negotiate("text/*, text/html;q=0, text/x-bibliography;q=0") is None
