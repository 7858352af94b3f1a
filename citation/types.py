"""The one table of resource types: what each is called on the way in, and in each format."""

import re
import unicodedata
from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class WorkType:
    datacite: str
    ris: str
    bibtex: str
    biblatex: str
    csl: str
    schema_org: str
    label: str  # APA's bracketed description; empty where it uses none


# Columns as in WorkType, with `-` for no label; then other spellings, of DSpace, DCMI, COAR
# (labels and codes), info:eu-repo and schema.org, and in other languages, without accents. The
# first row of a DataCite type also has that spelling.
# Zotero imports RIS `GEN` as a journal article, so whatever has no better type is `ELEC`: an
# online resource, which everything here is. It does the same with `UNPB`, so a preprint is a
# manuscript.
_TABLE = """
Other ELEC misc misc document CreativeWork - | c_1843 otro outro autre sonstiges
Text ELEC misc misc document CreativeWork - | c_18cf texto texte
Dataset DATA misc dataset dataset Dataset Data_set | data datasets database researchdata datapackage
    datafile surveydata experimentaldata observationaldata c_ddb1 aggregatedata aggregateddata
    forschungsdaten datensatz conjuntodedatos conjuntodedados jeudedonnees
Software COMP misc software software SoftwareSourceCode Computer_software | code sourcecode
    computerprogram researchsoftware c_5ce6 c_c950 softwaresourcecode softwareapplication logiciel
ComputationalNotebook COMP misc software software SoftwareSourceCode Computational_notebook |
Workflow COMP misc software software CreativeWork Workflow | c_393c
Model DATA misc dataset dataset CreativeWork Model |
JournalArticle JOUR article article article-journal ScholarlyArticle - | article researcharticle
    reviewarticle review bookreview editorial contributiontojournal postprint c_6501 c_2df8fbb1
    c_dcae04bc c_b239 c_ba08 c_3e5a scholarlyarticle articlejournal originalarticle journalitem
    submittedjournalarticle zeitschriftenartikel wissenschaftlicherartikel artikel aufsatz articulo
    artigo artigodeperiodico articolo articoloinrivista articlederevue makale artykuł artikkeli
    tidsskriftartikkel статья 学術雑誌論文
JournalArticle MGZN article article article-magazine Article - | magazinearticle
    contributiontoperiodical c_2cd9
Text NEWS article article article-newspaper NewsArticle - | newspaperarticle c_998f newsarticle
    newsitem zeitungsartikel
Text BLOG misc online post-weblog BlogPosting Blog_post | blogpost blogposting c_6947
DataPaper JOUR article article article-journal ScholarlyArticle - | c_beb9
Journal JFULL misc periodical periodical Periodical - | periodical c_0640 c_2659
Preprint MANSCPT misc online article ScholarlyArticle Preprint | c_816b prepublication
Text MANSCPT misc unpublished manuscript Manuscript Manuscript | manuscript c_0040
Book BOOK book book book Book - | monograph ebook editedbook textbook c_2f33 buch monographie
    monographiemonograph libro livro livre ouvrage kitap boek bok kirja книга
BookChapter CHAP incollection incollection chapter Chapter - | chapter bookpart booksection
    partofbook c_3248 bookitem buchkapitel buchbeitrag teileinesbuches capitulo capitulodelibro
    capitulodelivro partedelibro chapitre chapitredouvrage chapitredelivre kitapbolumu
ConferencePaper CPAPER inproceedings inproceedings paper-conference ScholarlyArticle - |
    conferenceobject conferenceoutput conferenceitem conferencecontribution proceedingsarticle
    c_5794 c_c94f c_18cp paperconference conferenceorworkshopitem konferenzbeitrag
    konferenzveroffentlichung ponencia trabalhoapresentadoemevento bildiri konferansnesnesi
ConferenceProceeding CONF proceedings proceedings book Book - | conferenceproceedings proceedings
    c_f744
Dissertation THES phdthesis thesis thesis Thesis Thesis | thesis theses
    electronicthesisordissertation studentthesis c_46ec etd tesis tesi tez abschlussarbeit
    hochschulschrift opinnayte 学位論文
Dissertation THES phdthesis thesis thesis Thesis Doctoral_dissertation | doctoralthesis phdthesis
    doctoraldissertation thesisphd c_db06 tese these doktora doktorarbeit proefschrift vaitoskirja
    doktorsavhandling habilitation диссертация
Dissertation THES mastersthesis thesis thesis Thesis Master's_thesis | masterthesis mastersthesis
    thesismasters c_bdcc dissertacao masterarbeit diplomarbeit yukseklisans masteroppgave progradu
    trabajofindemaster trabajodefindemaster
Dissertation THES mastersthesis thesis thesis Thesis Bachelor's_thesis | bachelorthesis
    bachelorsthesis c_7a1f bachelorarbeit bacheloroppgave trabajodegrado trabajofindegrado
    trabajodefindegrado trabalhodeconclusaodecurso tcc skripsi
Report RPRT techreport report report Report Report | technicalreport researchreport
    projectdeliverable policyreport c_93fc c_18gh c_18ws c_18op c_186u experimentreport bericht
    forschungsbericht informe informetecnico relatorio rapport rapor
Report RPRT techreport report report Report Working_paper | workingpaper discussionpaper c_8042
    arbeitspapier documentodetrabajo documentdetravail
OutputManagementPlan RPRT techreport report report Report Output_management_plan |
    datamanagementplan c_ab20
Standard STAND misc report standard CreativeWork Standard |
Text PAT misc patent patent CreativeWork Patent | patent c_15cd
PeerReview ELEC misc misc review Review Peer_review |
Presentation SLIDE misc misc speech PresentationDigitalDocument Presentation | lecture slides
    conferencepresentation c_8544 vortrag presentacion apresentacao
Poster SLIDE misc misc speech Poster Poster | conferenceposter c_6670 c_18co
Image ART misc image graphic ImageObject Image | stillimage image3d photograph photo figure
    planorblueprint c_c513 c_ecc8 imageobject bild imagen imagem fotografia photographie
Image MAP misc image map Map Map | map cartographicmaterial c_12cd c_12cc karte mapa carte
Audiovisual VIDEO misc video motion_picture VideoObject Video | video movingimage animation film
    c_12ce c_8a7e
Sound SOUND misc audio song AudioObject Audio_recording | audio recordingacoustical recordingmusical
    recordingoral c_18cc
Text MUSIC misc misc musical_score SheetMusic Musical_score | musicalscore musicalnotation c_18cw
Collection ELEC misc misc collection Collection Collection |
Event ELEC misc misc event CreativeWork Event |
InteractiveResource ELEC misc online webpage CreativeWork Interactive_resource | website webpage
    c_e9a0 c_7ad9
InteractiveResource ELEC misc misc document LearningResource Learning_object | learningobject c_e059
Service ELEC misc online webpage CreativeWork Service |
PhysicalObject ELEC misc misc document CreativeWork Physical_object |
Instrument ELEC misc misc document CreativeWork Instrument |
Award ELEC misc misc document CreativeWork Award |
Project ELEC misc misc document CreativeWork Project |
StudyRegistration ELEC misc misc document CreativeWork Study_registration |
"""


def _read_table() -> dict[str, WorkType]:
    types: dict[str, WorkType] = {}
    for row in _TABLE.replace("\n    ", " ").strip().splitlines():
        columns, spellings = row.split("|")
        *names, label = columns.split()
        datacite, ris, bibtex, biblatex, csl, schema_org = names
        label = label.strip("-").replace("_", " ")
        work_type = WorkType(datacite, ris, bibtex, biblatex, csl, schema_org, label)
        for spelling in (datacite.lower(), *spellings.split()):
            types.setdefault(spelling.replace("_", ""), work_type)
    return types


_TYPES = _read_table()
_NOISE = re.compile(r"[\W_]+")
OTHER = _TYPES["other"]
_TEXT = _TYPES["text"]
_THESIS = _TYPES["thesis"]
_ADDRESS = re.compile(r"\s*(?:https?|info):", re.IGNORECASE)
_PARTS = re.compile(r"[;,:/|()\[\]]|\.(?=\w{3})| - | or ")
_THESIS_WORDS = {"thesis", "dissertation", "tesis", "tese", "tesi", "tezi", "dissertacao"}
_NO_THESIS = {"data", "dataset", "proposal", "review", "abstract", "supplement"}
_LEVELS = {
    "masterthesis": re.compile("master|m[ae]estr|mestrado|magist|yuksek|m(?:a|s|sc|phil)$"),
    "doctoralthesis": re.compile("do[ck]tor|doutor|dottor|d?phd?$|dphil"),
    "bachelorthesis": re.compile("bachelor|undergrad|honou?rs|licenciatura|pregrado"),
}
DATACITE_TYPES = frozenset(work_type.datacite for work_type in _TYPES.values())


def folded(spelling: str) -> str:
    """Without case, accents, spaces and punctuation."""
    return _NOISE.sub("", unicodedata.normalize("NFKD", spelling.casefold()))


def type_named(spelling: str) -> WorkType | None:
    """Also of an address, and of a phrase such as `Thesis (M.S.)` or `Artigo / Article`."""
    whole = spelling.rstrip("/ ").rpartition("/")[2] if _ADDRESS.match(spelling) else spelling
    if found := _TYPES.get(folded(whole)):
        return found
    best = OTHER
    for part in _PARTS.split(whole):
        if (found := _TYPES.get(folded(part))) and refines(found, best):
            best = found
    words = [folded(word) for word in whole.split()]
    named = not _THESIS_WORDS.isdisjoint(words) and _NO_THESIS.isdisjoint(words)
    if best is _THESIS or (named and best in (OTHER, _TEXT)):
        levels = (level for level, stems in _LEVELS.items() if any(map(stems.match, words)))
        return _TYPES[next(levels, "thesis")]
    return None if best is OTHER else best


def refines(found: WorkType, known: WorkType) -> bool:
    """Whether it says more: anything than `Other` or `Text`, a degree than `Thesis`."""
    if known is _THESIS:
        return found.csl == "thesis"
    return known is OTHER or (known is _TEXT and found is not OTHER)
