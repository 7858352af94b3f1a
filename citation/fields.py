"""The one table of which fields mean what."""

# A meaning, then its fields, the preferred first. The first is also its standard field: the one
# that the forms edit, and under which DataCite and Dublin Core get the others. Letter case does
# not count, and `*` stands for any qualifier that is not listed elsewhere.
_TABLE = """
title: dc.title dcterms.title
subtitle: dc.title.subtitle
other_title: dc.title.alternative dc.title.translated dcterms.alternative dc.title.*
author: dc.contributor.author dc.creator dcterms.creator
editor: dc.contributor.editor bibo.editor
contributor: dc.contributor dcterms.contributor dc.contributor.*
issued: dc.date.issued dcterms.issued prism.publicationDate dc.date.published dc.date dcterms.date
type: dc.type dcterms.type oaire.resourceType rioxxterms.type dc.type.*
publisher: dc.publisher dcterms.publisher dc.publisher.name
place: dc.publisher.place dc.publisher.location oaire.citation.conferencePlace
subject: dc.subject dcterms.subject prism.keyword dc.subject.*
abstract: dc.description.abstract dcterms.abstract dc.description.resumo
description: dc.description dcterms.description
language: dc.language.iso dc.language dcterms.language dc.language.rfc3066
rights: dc.rights dcterms.license dc.rights.license dcterms.rights
rights_url: dc.rights.uri oaire.licenseCondition
version: datacite.version
edition: prism.edition oaire.citation.edition dc.description.edition bibo.edition
container: prism.publicationName oaire.citation.title dc.relation.journal dc.source.journal
    dc.source.title dc.source.journaltitle dc.relation.ispartofjournal dc.relation.ispartofbook
    dc.identifier.journal dc.citation.journalTitle dc.citation.jtitle dc.journal.title
    dc.bibliographicCitation.journal dc.bibliographicCitation.title journal.title cg.journal
part_of: dc.relation.ispartof dcterms.isPartOf
series: dc.relation.ispartofseries dc.relation.series prism.seriesTitle
number: dc.relation.numberinseries dc.relation.ispartofseriesnumber prism.seriesNumber
volume: prism.volume oaire.citation.volume dc.source.volume dc.citation.volume dc.relation.volume
    dc.identifier.volume dc.bibliographicCitation.volume bibo.volume cg.volume pubs.volume
    publicationvolume.volumeNumber
issue: prism.number prism.issueIdentifier oaire.citation.issue dc.source.issue dc.citation.issue
    dc.relation.issue dc.identifier.issue dc.bibliographicCitation.issue bibo.issue cg.issue
    pubs.issue publicationissue.issueNumber
first_page: prism.startingPage oaire.citation.startPage dc.source.beginpage dc.source.spage
    dc.citation.spage dc.identifier.startpage dc.identifier.spage
    dc.bibliographicCitation.firstPage bibo.pageStart
last_page: prism.endingPage oaire.citation.endPage dc.source.endpage dc.source.epage
    dc.citation.epage dc.identifier.endpage dc.identifier.epage
    dc.bibliographicCitation.lastPage bibo.pageEnd
pages: prism.pageRange oaire.citation.pages dc.source.pagenumber dc.source.pages dc.format.pagerange
    dc.citation.pages bibo.pages dc.source.articlenumber dc.relation.articlenumber
issn: dc.identifier.issn prism.issn dc.relation.issn dc.source.issn bibo.issn cg.issn
    dc.identifier.eissn prism.eIssn
isbn: dc.identifier.isbn prism.isbn dc.relation.isbn bibo.isbn cg.isbn
published_doi: dc.identifier.doi prism.doi bibo.doi cg.identifier.doi dc.relation.doi
    dc.relation.publisherversion rioxxterms.versionofrecord
citation: dc.identifier.citation dcterms.bibliographicCitation dc.identifier.bibliographicCitation
degree: thesis.degree.name dc.degree.name dc.description.degree thesis.degree.level dc.degree.level
school: thesis.degree.grantor dc.degree.grantor
identifier: dc.identifier dcterms.identifier
relation: dc.relation dcterms.relation
source: dc.source dcterms.source
version_of: dc.relation.isversionof dcterms.isVersionOf
spatial: dc.coverage.spatial dcterms.spatial
temporal: dc.coverage.temporal dcterms.temporal
funder: dc.description.sponsorship oaire.fundingReference.funderName
"""

MEANINGS: dict[str, tuple[str, ...]] = {
    meaning: tuple(fields.split())
    for meaning, _, fields in (
        row.partition(": ") for row in _TABLE.replace("\n    ", " ").strip().splitlines()
    )
}

# Every field of these counts. Of any other meaning, the first field that has a value does.
CUMULATIVE = frozenset(["other_title", "contributor", "type", "subject", "spatial", "temporal"])

# These describe a work, and a reference to it can do without them.
DESCRIPTIVE = frozenset(
    "contributor subject abstract description rights rights_url spatial temporal funder".split()  # noqa: SIM905
)
