"""What the rule for stated access makes of one record's metadata."""

from datetime import UTC, date, datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from resolver.exchange import entry
from resolver.exchange.stated_access.restrictions import RESTRICTED, for_files
from resolver.model.access import OPEN, Access

LATER = Access("public", datetime(2098, 4, 3, tzinfo=UTC))
EU = "info:eu-repo/semantics/"


def fields(pairs):
    found = {}
    for name, text in pairs:
        found.setdefault(name, []).append({"value": text})
    return found


def ruling(*pairs, own=(), datacite=None, **file):
    record = entry.Entry("a", "", "saf", "", fields(pairs), datacite=datacite)
    record.files = [entry.EntryFile("a.pdf", metadata=fields(own), **file)]
    (found,) = for_files(record)
    return found


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("dc.embargo.lift", "2098-04-03"),
        ("local.embargo.terms", "3 April 2098"),
        ("dc.date.embargoedUntil", "2098-04-03T00:00:00Z"),
        ("dc.rights.embargodate", "04/03/2098"),
        ("dc.rights.embargodate", "03/04/2098"),
        ("embargo.date", "20980403"),
        ("local.liftdate", "2098-04-03"),
        ("dcterms.available", "2098-04-03"),
        ("dc.date", "info:eu-repo/date/embargoEnd/2098-04-03"),
        ("dc.description.embargo", "Held by the publisher until April 3, 2098."),
        ("dc.description", "Embargoed until 2098-04-03"),
        ("dc.rights", "Copyright the author. Access restricted until 2098-04-03."),
    ],
)
def test_an_end_date_gives_an_embargo_and_decides_over_terms(name, text):
    assert ruling((name, text)).access == LATER
    found = ruling(("dc.rights", f"{EU}embargoedAccess"), (name, text))
    assert (found.access, found.notes) == (LATER, ())


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("dc.embargo.terms", "forever"),
        ("dc.embargo.terms", "6 months"),
        ("dc.embargo.terms", "1095"),
        ("dc.embargo.terms", "12 months from 2001-01-01"),
        ("dc.embargo.terms", "2001-01-01/2030-01"),
        ("dc.embargo.lift", "10000-01-01"),
        ("dc.embargo.lift", "31/12/9999"),
        ("dc.embargo.lift", "01/01/99"),
        ("dc.embargo.lift", "2098-02-31"),
        ("dc.embargo.startdate", "2001-01-01"),
        ("local.embargo", "yes"),
        ("dc.type.embargo", "untilArticleAppears"),
        ("dc.date.available", "9999-01-01"),
        ("dc.date.available", "Spring 2098"),
        ("dc.date", "info:eu-repo/date/embargoEnd/soon"),
        ("dc.rights", f"{EU}closedAccess"),
        ("dc.type", f"{EU}restrictedAccess"),
        ("dc.rights.uri", "http://purl.org/coar/access_right/c_16ec"),
        ("dc.rights.uri", "http://purl.org/eprint/accessRights/ClosedAccess"),
        ("datacite.rights", "metadata only access"),
        ("dc.rights", "restrictedAccess"),
        ("dc.rights", "Acesso Restrito"),
        ("dc.rights", "Acce\u0300s\u00a0restreint"),
        ("dc.rights", "Ask the archive. Access to the data is restricted."),
        ("dc.rights", "Restricted to the university"),
        ("dcterms.accessRights", "Faculty of Law"),
        ("dc.rights.accesslevel", "Open to staff only"),
        ("local.access", "Not public"),
        ("dc.description", "Restricted access"),
    ],
)
def test_a_closed_term_or_an_unreadable_embargo_restricts_with_a_note(name, text):
    found = ruling(("dc.date.available", "2001-01-01T10:00:00Z"), (name, text))
    assert found.access == RESTRICTED
    assert name in found.notes[0] and repr(text) in found.notes[0]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        *(("dc.embargo.terms", text) for text in ("none", "No", "N/A", "0", "false", "-")),
        *(("local.embargo", text) for text in ("No embargo.", "0 months", "not embargoed")),
        ("dc.embargo.terms", f"{EU}openAccess"),
        ("dc.embargo.lift", "2001-01-01"),
        ("dc.date.available", "unknown"),
        ("dc.date.accessioned", "2098-01-01"),
        ("dc.date.issued", "2098"),
        ("dcterms.accessRights", f"{EU}openAccess"),
        ("dcterms.accessRights", "http://purl.org/coar/access_right/c_abf2"),
        ("dc.rights.accessrights", "Acceso abierto"),
        ("dc.rights.accessrights", "There are no restrictions on access."),
        ("dc.rights", "All rights reserved. Reproduction is restricted."),
        ("dc.rights", "Unrestricted access"),
        ("dc.rights", "This work is not under embargo."),
        ("dc.title", "Closed access"),
        ("dc.subject", "Embargo"),
        ("dc.description", "Restricted access to water harms cattle."),
    ],
)
def test_what_states_no_restriction_closes_nothing(name, text):
    found = ruling((name, text))
    assert (found.access, found.notes) == (OPEN, ())


def test_an_embargo_that_is_over_opens_whatever_terms_were_left_behind():
    assert ruling(("dc.embargo.terms", "1 year"), ("dc.embargo.lift", "2001")).access == OPEN
    over = entry.Access(until=datetime(2001, 1, 1, tzinfo=UTC))
    assert ruling(("dc.rights", f"{EU}embargoedAccess"), access=over).access == OPEN
    assert ruling(("dc.embargo.lift", "2098-04-03"), access=over).access == LATER


def test_datacites_date_of_availability_ends_an_embargo_but_no_restriction():
    available = ("dc.date.available", "2001-01-01")
    assert ruling(available, ("dc.rights", "Embargoed Access"), datacite={}).access == OPEN
    assert ruling(available, ("dc.rights", "Closed Access"), datacite={}).access == RESTRICTED


def test_a_file_may_be_stricter_than_its_record():
    closed = [("dc.rights", "Closed Access")]
    assert ruling(("dc.embargo.lift", "2001"), own=closed).access == RESTRICTED
    assert ruling(*closed, own=[("dc.rights", "Open Access")]).access == RESTRICTED
    assert ruling(*closed, own=[("dc.embargo.lift", "2098-04-03")]).access == LATER


def test_a_record_closes_its_readme_but_not_its_licence():
    closed = ("dc.embargo.terms", "forever")
    assert ruling(closed, role="readme").access == RESTRICTED
    assert ruling(closed, role="license").access == OPEN
    assert ruling(own=[closed], role="license").access == RESTRICTED


NAMES = st.sampled_from(
    ["dc.embargo.terms", "dc.rights", "dcterms.accessRights", "dc.date.available", "dc.description"]
)
TEXTS = st.text(max_size=30) | st.from_regex(r"(until )?[0-9]{1,5}([-/T:+][0-9]{1,4}){0,5}")


@settings(max_examples=200, derandomize=True, deadline=None)
@given(st.lists(st.tuples(NAMES, TEXTS), max_size=4), st.dates(date(2090, 1, 1), date(2900, 1, 1)))
def test_nothing_else_in_a_record_shortens_an_embargo(others, end):
    pairs = [*others, ("local.embargo.lift", end.isoformat())]
    access = ruling(*pairs).access
    assert access == RESTRICTED or access.embargo_until.date() >= end
    assert ruling(*reversed(pairs)).access == access
