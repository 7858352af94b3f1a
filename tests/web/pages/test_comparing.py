from hypothesis import given
from hypothesis import strategies as st

from resolver.web.pages.differences import differences
from tests.web.pages.scenes import parsed, three_versions


def lines_of(before, after):
    old, new = ([{"value": text} for text in texts] for texts in (before, after))
    marked = differences([{"field": "dc.title", "before": old, "after": new}])
    return marked[0][1] if marked else []


async def test_changed_words_and_files_are_marked(site, admin):
    item = (await three_versions(admin))[0]["item"]
    response = await site.public.get(f"/compare/{item}?a=1&b=3", follow_redirects=True)
    page = parsed(response)
    assert page.xpath("//dd/del/text() | //dd/ins/text()")[:2] == ["early", "earlier"]
    assert page.xpath("//tbody//th/span/text()") == ["Changed", "Added"]
    assert page.xpath("//tbody//bdi/text()") == ["counts.csv", "counts.csv", "snow.csv"]
    for missing in ("1/9", "0/1", "1/x", "1/99999999999"):
        parsed(await site.public.get(f"/compare/{item}/{missing}"), 404)


WORDS = st.lists(st.sampled_from(["a", "b-c", "d,", "蜂", "e\nf"]), min_size=1).map(" ".join)


@given(WORDS, WORDS)
def test_both_texts_can_be_read_back_from_the_marks(before, after):
    for line in lines_of([before], [after]):
        for text, other in ((before, "ins"), (after, "del")):
            kept = "".join(part for mark, part in line if mark != other)
            assert kept.split() == text.split()


def test_a_long_run_of_unchanged_values_is_folded():
    authors = [f"Roe{n}, Ann" for n in range(3000)]
    assert lines_of(authors, [*authors[1:], "New, Ned"]) == [
        [("del", "Roe0, Ann")],
        [("same", "Roe1, Ann")],
        [("skip", "2,997 unchanged values")],
        [("same", "Roe2999, Ann")],
        [("ins", "New, Ned")],
    ]


def test_texts_too_costly_to_match_are_marked_whole():
    (line,) = lines_of(["x " + "a b " * 5000 + "x"], ["y " + "b a " * 5000 + "y"])
    assert [mark for mark, _ in line if mark != "same"] == ["del", "ins"]
