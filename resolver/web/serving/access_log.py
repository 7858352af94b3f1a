"""A line for a request. It has no query, header or address, since those hold secrets or people."""

import logging
import re
from urllib.parse import quote

from starlette.types import Scope

log = logging.getLogger("resolver.access")

_CALLBACK_SECRET = re.compile(r"(/callbacks/+[^/]*).*", re.IGNORECASE | re.DOTALL)


def log_request(scope: Scope, request_id: bytes, status: int, seconds: float) -> None:
    path = quote(_CALLBACK_SECRET.sub(r"\1", scope["path"])[:500], "/:@", errors="replace")
    fields = {
        "request_id": request_id.decode(),
        "method": scope["method"],
        "path": path,
        "status": status,
        "ms": round(seconds * 1000, 1),
    }
    fault = scope.get("fault") if status >= 500 else None
    if fault:
        fields["cause"] = fault[:300]
    log.log(
        logging.ERROR if status >= 500 else logging.INFO,
        "%s %s %s",
        scope["method"],
        path,
        status,
        exc_info=scope.get("bug"),
        extra={"fields": fields},
    )
