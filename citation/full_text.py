"""Which of a record's files is the work itself."""

from citation.record import Record
from citation.work import Work


def pdf_url(record: Record, work: Work) -> str:
    """The primary file, or the first PDF where none is named. No other stands in for it."""
    if work.type.csl not in ("dataset", "software"):
        for file in record.files:
            is_paper = (file.role, file.media_type) == ("data", "application/pdf")
            if is_paper and record.primary_file in ("", file.name):
                return file.url
    return ""
