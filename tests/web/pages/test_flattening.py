from types import SimpleNamespace

from hypothesis import given
from hypothesis import strategies as st
from jinja2 import DictLoader, Environment
from markupsafe import Markup

from resolver.web.pages.flattening import flattened

TEMPLATES = Environment(
    autoescape=True,
    loader=DictLoader(
        {
            "base": "<p>{% block a %}unused{% endblock %}{% block b %}{{ list[0] }}{% endblock %}",
            "page": '{% extends "base" %}{% block a %}{{ thing.value }}'
            '{% for each in list %}{% include "part" %}{% endfor %}'
            '{% include "late" ignore missing %}{{ absent }}{{ "<" }}{% endblock %}',
            "part": '<a title="{{ each }}">{% set text %}<i>{{ each }}</i>{% endset %}{{ text }}',
            "late": "{{ thing.value }}{{ thing.absent }}",
        }
    ),
)
RENDER = flattened(TEMPLATES, "page")
TEXT = st.text("<>&\"' aé蜂", max_size=3)
VALUES = TEXT | TEXT.map(Markup) | st.integers() | st.none() | st.lists(TEXT, max_size=1)


@given(VALUES, st.lists(VALUES, min_size=1, max_size=3))
def test_a_flattened_template_prints_what_jinja_prints(value, values):
    variables = {"thing": SimpleNamespace(value=value), "list": values}
    assert RENDER(dict(variables)) == TEMPLATES.get_template("page").render(variables)
