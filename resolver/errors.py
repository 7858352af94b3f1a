"""Refusals that the rules raise and that each way in translates: HTTP, SWORD, the command line."""


class Refusal(Exception):
    """A request that cannot be met. The message is for the user, and `code` is stable."""

    status = 400
    code = "bad_request"

    def __init__(self, message: str, *, code: str | None = None, field: str | None = None) -> None:
        super().__init__(message)
        self.message = message
        self.field = field
        if code:
            self.code = code


class LoginRequired(Refusal):
    status = 401
    code = "login_required"


class Forbidden(Refusal):
    status = 403
    code = "forbidden"


class NotFound(Refusal):
    status = 404
    code = "not_found"


class NotAcceptable(Refusal):
    status = 406
    code = "not_acceptable"


class Conflict(Refusal):
    status = 409
    code = "conflict"


class Gone(Refusal):
    status = 410
    code = "gone"


class Stale(Refusal):
    status = 412
    code = "precondition_failed"


class TooLarge(Refusal):
    status = 413
    code = "too_large"


class TooLong(Refusal):
    status = 414
    code = "identifier_too_long"

    def __init__(self, most: int) -> None:
        super().__init__(f"An identifier may have at most {most} bytes.")


class Invalid(Refusal):
    status = 422
    code = "invalid"


class TooMany(Refusal):
    status = 429
    code = "too_many_requests"


class Unavailable(Refusal):
    status = 503
    code = "unavailable"


class Overloaded(Unavailable):
    code = "overloaded"

    def __init__(self) -> None:
        super().__init__("The server is overloaded. Try again shortly.")


class StorageFull(Refusal):
    status = 507
    code = "storage_full"


class SetupError(Exception):
    """The gateway cannot start as configured. The message tells the operator what to change."""
