"""The characters that stop pdflatex, in forms that need no package.

Where Zotero's reader knows a command for one, that is the command used.
"""

import re
import unicodedata
from functools import lru_cache

from citation.markup import SCRIPTS

_GREEK = """
α alpha β beta γ gamma δ delta ε varepsilon ϵ epsilon ζ zeta η eta θ vartheta ϑ vartheta ι iota
κ kappa λ lambda μ mu ν nu ξ xi π pi ϖ varpi ρ rho ϱ varrho σ sigma ς varsigma τ tau υ upsilon
φ varphi ϕ phi χ chi ψ psi ω omega Γ Gamma Δ Delta ∆ Delta Θ Theta Λ Lambda Ξ Xi Π Pi Σ Sigma
Υ Upsilon ϒ Upsilon Φ Phi Ψ Psi Ω Omega"""
_MATHS = """
√ surd ≤ leq ≥ geq ⩽ leq ⩾ geq ≦ leq ≧ geq ≠ neq ≈ approx ∼ sim ≃ simeq ≅ cong ≡ equiv ≪ ll ≫ gg
∝ propto ∞ infty ∂ partial ∇ nabla ∑ sum ∏ prod ∫ int ∈ in ∉ notin ⊂ subset ⊃ supset ⊆ subseteq
⊇ supseteq ∪ cup ∩ cap ∅ emptyset ∀ forall ∃ exists ∧ wedge ∨ vee ⊕ oplus ⊗ otimes ⊙ odot ⊥ perp
∥ parallel ∠ angle ∓ mp ⋅ cdot ∙ cdot ∘ circ ⋆ star ↔ leftrightarrow ⇒ Rightarrow ⇐ Leftarrow
⇔ Leftrightarrow ⇌ rightleftharpoons ↦ mapsto ℓ ell ℏ hbar ℵ aleph ♭ flat ♮ natural ♯ sharp"""
_WORDS = (_GREEK + _MATHS).split()
COMMANDS = dict(zip(_WORDS[::2], _WORDS[1::2], strict=True))

_FORMS = {character: f"$\\{command}$" for character, command in COMMANDS.items()}
_FORMS |= zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True)  # TeX has only these for them
_FORMS |= zip("∗⁄∕˚‐‑‒―ʼʻʹʾʿ\ufffd", "*//°--–—’‘’’‘?", strict=True)
_FORMS |= dict.fromkeys("\u200e\u200f\u2060\ufe0f", "")
_FORMS |= {"−": "$-$", "′": "$'$", "″": "$'{}'$"}
# What LaTeX prints as it is, beyond Latin-1.
_KNOWN = "–—‘’“”†‡•…‰€™№℃←↑→↓‖"
_LOWERED = {
    raised: (mark, "-" if plain in "−–" else plain)
    for mark, script in (("^", "sup"), ("_", "sub"))
    for plain, raised in SCRIPTS[script].items()
}
_RAISED, _SUNK = ("".join(set(SCRIPTS[script].values())) for script in ("sup", "sub"))
_BEYOND_LATIN = re.compile(f"[{_RAISED}]+|[{_SUNK}]+|[^\x00-\u017f{_KNOWN}]")
# Accents and long runs tell Greek words from symbols.
_GREEK_WORD = re.compile("[Α-ω]{5}|[Ά-ΐΪ-ΰϊ-ώἀ-῾]")
_OTHER_SCRIPT = re.compile("[\u0400-\u1cff\u2e80-\ua6ff\uac00-\ud7ff]")


def printable(text: str) -> str:
    """Text in another script stays as it is: it needs an engine that takes all of Unicode."""
    if not _BEYOND_LATIN.search(text) or _GREEK_WORD.search(text) or _OTHER_SCRIPT.search(text):
        return text
    return _BEYOND_LATIN.sub(_form, text)


def _form(match: re.Match[str]) -> str:
    text = match[0]
    if text[0] not in _LOWERED:
        return _symbol(text)
    if not text.strip("¹²³"):
        return text
    return f"${_LOWERED[text[0]][0]}{{{''.join(_LOWERED[each][1] for each in text)}}}$"


@lru_cache(maxsize=256)
def _symbol(character: str) -> str:
    if character in _FORMS:
        return _FORMS[character]
    simpler = unicodedata.normalize("NFKC", character)
    if simpler != character and all(each.isalnum() or each in "⁄().,:;!?" for each in simpler):
        return printable(simpler)
    if unicodedata.category(character)[0] in "SPN":
        return f"[{unicodedata.name(character, 'symbol').lower()}]"
    return character
