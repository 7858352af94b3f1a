"""A line for a request. It has no query, header or address, since those hold secrets or people."""

import logging
import re

from starlette.types import Scope

log = logging.getLogger("resolver.access")

_CALLBACK_SECRET = re.compile(rb"(/callbacks(?:/|%2f)+[^/]*).*", re.IGNORECASE | re.DOTALL)


def log_request(scope: Scope, request_id: bytes, status: int, seconds: float) -> None:
    path = _CALLBACK_SECRET.sub(rb"\1", scope.get("raw_path") or b"")[:500].decode("latin-1")
    fields = {
        "request_id": request_id.decode(),
        "method": scope["method"],
        "path": path,
        "status": status,
        "ms": round(seconds * 1000, 1),
    }
    fault = scope.get("fault") if status >= 500 else None
    if fault:
        fields["cause"] = f"{type(fault).__name__}: {fault}"[:300]
    log.log(
        logging.ERROR if status >= 500 else logging.INFO,
        "%s %s %s",
        scope["method"],
        path,
        status,
        exc_info=fault if status == 500 else None,
        extra={"fields": fields},
    )
