import pytest
from hypothesis import given
from hypothesis import strategies as st

from resolver.errors import Invalid
from resolver.model.metadata import edited, read_metadata

words = st.text(st.characters(exclude_categories=("Cs",), exclude_characters="\0"))
fields = st.sampled_from(["dc.title", "dc.contributor.author", "prism.publicationName"])
keys = fields | st.sampled_from(["value", "kind", "language"]) | st.text(max_size=3)
anything = st.recursive(
    st.none() | st.integers() | st.text(max_size=3),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(keys, inner, max_size=3),
)
metadata = st.dictionaries(fields, st.lists(words, max_size=3)).map(read_metadata)


@given(st.dictionaries(fields, st.lists(words.filter(str.strip), max_size=3)))
def test_text_and_order_are_kept(typed):
    read = read_metadata(typed)
    assert [(name, [v["value"] for v in read[name]]) for name in read] == list(typed.items())
    assert read_metadata(read) == read


@given(st.dictionaries(keys, anything, max_size=2))
def test_any_json_is_read_or_refused_by_field(typed):
    try:
        assert read_metadata(typed).keys() == typed.keys()
    except Invalid as refusal:
        assert refusal.field.startswith("metadata")


@given(metadata, metadata)
def test_an_edit_touches_only_its_own_fields(before, changes):
    after = edited(before, changes)
    for name in before | changes:
        assert after.get(name, []) == changes.get(name, before.get(name))


@pytest.mark.parametrize(
    ("value", "field"),
    [
        (7, "metadata.dc.title.0"),
        ("a\x00b", "metadata.dc.title.0"),
        ({"value": "a", "lang": "en"}, "metadata.dc.title.0"),
        ({"value": "a", "kind": "robot"}, "metadata.dc.title.0.kind"),
    ],
)
def test_a_bad_value_is_named(value, field):
    with pytest.raises(Invalid) as caught:
        read_metadata({"dc.title": [value]})
    assert caught.value.field == field
