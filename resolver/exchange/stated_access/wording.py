"""The words in which sites say who may read. All but `words_of` take what it returns."""

import re

_CLOSED_TERM = (
    r"(?:closed|restricted|embargoed|metadata ?only|campus(?: only)?|controlled) ?access"
    r"|access (?:to (?:\w+ ){1,3})?(?:is )?(?:restricted|closed|limited)"
    r"|under embargo|embargoed|embargo until|(?:campus|staff)(?: use)? only"
    r"|no (?:public|open) access|now (?:restricted|closed)|not available until"
    r"|acc?ess?o (?:restringido|restrito|cerrado|fechado|embargado|chiuso|riservato)"
    r"|accès (?:restreint|fermé|réservé)|eingeschränkter zug(?:ang|riff)"
)
CLOSED_TERM = re.compile(_CLOSED_TERM)
CLOSED_WORD = re.compile(r"closed|restricted|embargo|private|confidential|metadata only|no access")
FOR_GOOD = re.compile(r"forever|never|(?:indefinite|permanent)(?:ly)?")
DURATION = re.compile(r"\w+ (?:day|week|month|year)s?")
# These deny whatever their field is named after, be that an embargo or access.
BARE_NO = re.compile(r"none|no?|false|off|nil|0+|nein|keine?s?|non|aucun|não|nej|nei|nee|ei")

# What a reader may do with a file says nothing of who may read it.
_PURPOSE = r"(?:non ?commercial|non ?profit|educational|research|personal|private|academic)"
_USE = rf"{_PURPOSE}(?: (?:and |or )?{_PURPOSE}){{0,3}} (?:use|purposes)"
_TERMS_OF_USE = re.compile(rf"\b(?:for {_USE}(?: only)?|non commercial|no derivatives)\b")
_CLOSED_PHRASE = re.compile(
    rf"\b(?:{_CLOSED_TERM})\b"
    rf"|^restricted (?:to(?! {_USE}$)|until|(?:on )?campus|staff|institution\w*|university)\b"
)
_DENIAL = (
    r"(?:access (?:is )?)?(?:no longer|no[nt]?|never|without|sin|sem|sans|kein|previously|formerly)"
    r"(?: (?:currently|presently|known|access|under|subject to|an|any)){0,3}"
    r" (?:embargo(?:ed)?|restrict(?:ed|ions?))(?: access| period)?"
    r"(?: is)?(?: required| requested| needed| necessary| applie[sd])?"
)
_DENIED = re.compile(rf"\b{_DENIAL}\b(?! until)")
_PLAINLY_OPEN = (
    rf"{_DENIAL}|no ?embargo|(?:now )?(?:open|public|unrestricted) ?(?:access)?"
    r"|immediate(?:ly| (?:open )?access| release)?|release immediately"
    r"|(?:embargo )?(?:lifted|expired|ended|released)"
)
SAYS_OPEN = re.compile(
    r"|n ?a|not applicable|null|0+ (?:day|month|year)s?"
    rf"|(?:{_PLAINLY_OPEN})(?: (?:{_PLAINLY_OPEN}))?"
)
_OPEN_WORD = re.compile(
    r"\b(?:open(?:access)?|oa|public(?:ly)?|free(?:ly)?|unrestricted|anonymous|everyone|worldwide"
    r"|c abf2|cc ?(?:by|0)|creative ?commons|abierto|aberto|aperto|libero|libre|livre|ouvert|obert"
    r"|público|frei(?:er)?|offen|avoin|otwarty|açık|öppen|åpen|otevřený|открытый|开放获取)\b"
)
_FOR_ALL = re.compile(
    r"(?:to|for) (?:the (?:general )?public|the world|all(?: users)?|(?:every|any)(?:one|body))$"
    r"|(?:para todos|pour tous|für alle)$|to (?:read|view|download|use)\b"
)
_RESERVATION = re.compile(
    r"\b(?:no[nt]?|never|nicht|kein\w*|pas|sans|sin|sem|não|niet|geen|nie|ei|inte|ikke|değil|не"
    r"|only|nur|s[oó]lo|except|until|after|from \d\w*|later|will|request|staff|campus|members?"
    r"|students?|registered|restricted|closed|private|embargo"
    r"|(?:open|public|free|available|accessible|access) (?:to|for|within|inside|among)"
    r"|für|para|pour|aux)\b"
)


def words_of(text: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", text.removeprefix("info:eu-repo/semantics/")))


def has_closing_phrase(words: str) -> bool:
    return bool(_CLOSED_PHRASE.search(_DENIED.sub("open", words)))


def opens_to_all(words: str) -> bool:
    """Whether it says open, and neither denies that nor names for whom."""
    words = _DENIED.sub("open", words)
    rest = _FOR_ALL.sub("", _TERMS_OF_USE.sub("", words).strip())
    return bool(_OPEN_WORD.search(words)) and not _RESERVATION.search(rest)
