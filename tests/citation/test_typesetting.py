"""pdflatex, bibtex and biber on real records and on awkward ones, with no package for fonts."""

import re
import subprocess
import unicodedata

import pytest

from citation import bibtex, tex_symbols
from citation.markup import SCRIPTS
from tests.citation.corpus import real_records
from tests.citation.samples import record

_DOCUMENT = r"""\documentclass{article}
%s
\showboxdepth=99 \showboxbreadth=9999 \tracingoutput=%d \textwidth=500cm
\begin{document}\raggedright\nocite{*}%s\end{document}
"""
STYLES = {
    "plain": ("", r"\bibliographystyle{plain}\bibliography{works}"),
    "plainnat": (
        r"\usepackage{natbib,url}",
        r"\bibliographystyle{plainnat}\bibliography{works}",
    ),
    "biblatex": (r"\usepackage{biblatex}\addbibresource{works.bib}", r"\printbibliography"),
}
TITLES = [
    "β-carotene at √s ≥ 5 in „small“ ponds, «large» ones and ‚these‘",
    'The "Alpine Lakes" of 7" x 9" maps?"Yes"',
    r"Depth <5 m > |x| and $\sqrt{s_{\rm NN}}$ = 5, $x^2_i$, $\bar{p}$, $B^\pm \to \mu^+$",
    r"No formulas: $x^2^3$, $\input{x}$, $\sqrt$, $a_$, ${$, $x^\neq$, $\hat{x}^2^3$, $5 or $6",
    "<i>Daphnia</i> at 10<sup>−6</sup> M CO<sub>2</sub>, C<sub>org & <b>50%</b></sub> <sup>β</sup>",
    "soil_map 50% & #2 ~ x^2 a\\b `c Set {A",
    "♀ and ♂, ﬁne ⅓ Ⅳ ① 🐟 e\u0301 5\u2009°C \u2126 ½ µ × ± § ¿",
    " ".join([*tex_symbols._FORMS, *tex_symbols._KNOWN]),
    " ".join(raised for script in SCRIPTS.values() for raised in script.values()),
]


@pytest.fixture
def typeset(tool, tmp_path):
    """The errors of a whole build, and the text of its pages if that is asked for."""

    def run(program, *arguments):
        command = [tool(program), *arguments]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, timeout=600)

    def build(style, entries, read=False):
        preamble, body = STYLES[style]
        (tmp_path / "works.bib").write_text("\n".join(entries), "utf-8")
        (tmp_path / "paper.tex").write_text(_DOCUMENT % (preamble, read, body))
        latex = ("pdflatex", "-draftmode", "-no-shell-escape", "-interaction=batchmode", "paper")
        assert run(*latex).returncode == 0
        done = run("biber" if style == "biblatex" else "bibtex", "paper")
        assert done.returncode == 0, done.stdout.decode(errors="replace")[-2000:]
        listed = (tmp_path / "paper.bbl").read_text("utf-8")
        assert len(re.findall(r"\\(?:bibitem|entry)\b", listed)) == len(entries)
        finished = run(*latex).returncode == 0
        log = (tmp_path / "paper.log").read_text("utf-8", "replace")
        errors = re.findall(r"^! .*", log, re.MULTILINE)
        assert finished or errors
        return errors, "".join(re.findall(r"^\.+\\(?:OT1|OM[LS]|TS1)/\S+ (\S)", log, re.MULTILINE))

    return build


def entry(style, cited):
    return (bibtex.write_biblatex if style == "biblatex" else bibtex.write)(cited, {})


def in_another_script(cited):
    printed = ("dc.title", "dc.creator", "dc.contributor", "dc.publisher", "prism.")
    texts = (v["value"] for f, vs in cited.metadata.items() if f.startswith(printed) for v in vs)
    scripts = ("CYRILLIC", "CJK", "THAI", "ARABIC", "HANGUL", "HIRAGANA", "KATAKANA")
    return any(unicodedata.name(c, "").startswith(scripts) for text in texts for c in text)


@pytest.mark.parametrize("style", STYLES)
def test_real_records_are_typeset_without_an_error(typeset, shared, style):
    records = real_records(shared, "datacite-json", "datacite-xml", "oai-dc")
    latin = {cited.name.value.lower(): cited for cited in records if not in_another_script(cited)}
    assert len(latin) > 500
    errors, _ = typeset(style, [entry(style, cited) for cited in latin.values()])
    assert errors == []


@pytest.mark.parametrize("style", STYLES)
def test_awkward_text_is_typeset_and_a_dataset_shows_its_publisher_and_link(typeset, style):
    fields = {"dc.type": "Dataset", "dc.creator": "Roe, Ann", "dc.date.issued": "2020"}
    works = [fields | {"dc.title": title, "dc.description.abstract": title} for title in TITLES]
    works += [fields | {"dc.type": "Report", "dc.publisher": title} for title in TITLES]
    works += [fields | {"dc.language.iso": code} for code in ("en_US", "de", "zh", "Klingon_x")]
    works.append(fields | {"dc.publisher": "Lake Archive"})
    entries = [entry(style, record(work, f"10.5555/a~b_{n}")) for n, work in enumerate(works)]
    errors, text = typeset(style, entries, read=True)
    assert errors == []
    assert re.search(r"LakeArchive.{0,40}(https://doi.org/|doi:)10.5555/a", text)
    assert not re.search("Klingon|enUS|[.,]en[.,]|German", text)


def test_the_build_does_report_a_character_that_latex_lacks(typeset):
    errors, _ = typeset("plain", ["@misc{a, author = {Roe, Ann}, title = {√s}}"])
    assert "Unicode character √" in errors[0]
