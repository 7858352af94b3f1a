"""What the operator says about an import."""

from dataclasses import dataclass, field

from providers.syntax import is_prefix
from resolver.errors import Invalid
from resolver.exchange.readers.options import ReadOptions

SCHEMES = ("dryad-doi", "versioned-handle")


@dataclass(frozen=True, slots=True)
class ImportOptions:
    claims: tuple[str, ...] = ()  # DOI prefixes
    schemes: tuple[str, ...] = ()
    pin: bool = False
    collection: str | None = None
    update: bool = False
    new_version: bool = False
    dry_run: bool = False
    restart: bool = False  # harvest from the beginning
    reading: ReadOptions = field(default_factory=ReadOptions)
    restrict_files: bool = False

    def __post_init__(self) -> None:
        for prefix in self.claims:
            if not (prefix.startswith("10.") and is_prefix(prefix)):
                raise Invalid(f"--claim takes a DOI prefix such as 10.5061, not {prefix[:100]!r}.")
        for scheme in self.schemes:
            if scheme not in SCHEMES:
                raise Invalid(f"--scheme takes {' or '.join(SCHEMES)}, not {scheme[:100]!r}.")
        if self.update and self.new_version:
            raise Invalid("Give either --update or --new-version.")
