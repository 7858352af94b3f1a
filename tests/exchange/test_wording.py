"""Denials, audiences, labels and dates in what a record says of access."""

from datetime import UTC, datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from resolver.exchange.stated_access.restrictions import RESTRICTED
from resolver.model.access import OPEN, Access
from tests.exchange.test_statements import ruling

ACCESS, EMBARGO = "dcterms.accessRights", "dc.description.embargo"


def each(field, *texts):
    return [(field, text) for text in texts]


@pytest.mark.parametrize(
    "said",
    [
        *each(ACCESS, "No public access", "No open access", "Kein Open Access", "No abierto"),
        *each(ACCESS, "nicht frei zugänglich", "Open to University of X users", "None", "no"),
        *each(ACCESS, "Open to all faculty", "Open access on 31 December 2099", "Açık değil"),
        *each(ACCESS, "Embargo: none. Faculty of Law", "Restricted to non-commercial use"),
        *each("dc.rights", "Embargo period: 24 months", "Previously embargoed, now restricted"),
        *each("dc.rights", "Embargoed until 2015-01-01, then for the faculty", "No open access"),
        *each("dc.rights", "Restricted to non-commercial use by members"),
        *each(EMBARGO, "No open access", "Embargo lifted 2015-03-01 for staff"),
        ("dc.rights", "https://vocabularies.coar-repositories.org/access_rights/c_16ec/"),
        ("dc.description", "Embargo: 24 months"),
        ("dc.rights", "Restricted - campus"),
        *each("local.openaccess", "false", "No", "closed"),
    ],
)
def test_a_denial_an_audience_or_a_period_restricts(said):
    assert ruling(said).access == RESTRICTED


@pytest.mark.parametrize(
    "said",
    [
        *each(ACCESS, "Open access in 2099", "Open Access: 2099-01-01"),
        *each("dc.rights", "Embargo: 2099-01-01", "Embargo ends 2099-01-01"),
        ("dc.rights", "Not available until 2099"),
        ("dc.rights", "Embargoed until 2099-01-01 at the author's request"),
        *each("dc.description", "Embargo: 2099-01-01", "This thesis is embargoed until 2099-01-01"),
        ("dc.description", "On peat. " * 20 + "The text is under embargo until 1 January 2099."),
    ],
)
def test_a_date_to_come_is_the_end_of_an_embargo(said):
    assert ruling(said).access == Access("public", datetime(2099, 1, 1, tzinfo=UTC))


@pytest.mark.parametrize(
    "said",
    [
        *each(EMBARGO, "Embargo: none", "No Embargo Needed", "No embargo applies", "None", "no"),
        *each(EMBARGO, "Open Access (no embargo)", "Unrestricted access"),
        (EMBARGO, "Embargo lifted 2015-03-01"),
        *each(ACCESS, "Open access, no embargo", "Access is not restricted", "Open to the public"),
        *each(ACCESS, "Open access for non-commercial use", "Open access since 2015"),
        *each(ACCESS, "Acceso Público", "Accés obert", "Açık Erişim", "Free to read"),
        *each("dc.rights", "Restricted to non-commercial use", "Embargo: none", "None"),
        *each("dc.rights", "This item is not currently embargoed"),
        ("dc.rights", "Previously embargoed; now open access"),
        ("dc.rights", "Embargoed until 2015-01-01 at the publisher's request"),
        *each("dc.description", "Embargo: Cuba and its trade", "Cuba was embargoed until 2015."),
        ("dc.description.restricted", "No"),
        ("local.accessRestrictions", "None"),
    ],
)
def test_what_is_plainly_open_closes_nothing(said):
    found = ruling(said)
    assert (found.access, found.notes) == (OPEN, ())


@pytest.mark.parametrize("field", ["dc.date.embargoset", "dc.embargo.created", "dc.date.embargo"])
def test_no_day_in_the_past_ends_an_embargo_for_ever(field):
    assert ruling(("dc.embargo.terms", "forever"), (field, "2020-01-01")).access == RESTRICTED


@pytest.mark.parametrize("field", ["dc.date.embargoset", "dc.embargo.created"])
def test_the_day_on_which_an_embargo_was_set_is_not_its_end(field):
    assert ruling(("dc.rights", "Embargoed access"), (field, "2020-01-01")).access == RESTRICTED


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    st.sampled_from(["no", "not", "never", "nicht", "kein", "non", "pas", "não"]),
    st.sampled_from(["open", "public", "free", "frei", "abierto", "libre", "unrestricted"]),
    st.sampled_from(["", " access", " access, no embargo", " for non-commercial use"]),
)
def test_no_word_for_open_survives_its_denial(denial, word, rest):
    assert ruling((ACCESS, f"{denial} {word}{rest}")).access == RESTRICTED
