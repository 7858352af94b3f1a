"""How a registrar can fail, as far as the gateway has to tell the cases apart."""


class RegistrarError(Exception):
    """The message is shown to the operator."""


class TryLater(RegistrarError):
    """A passing fault. `after` holds the seconds for which the whole service asks to be left."""

    def __init__(self, message: str, after: float | None = None) -> None:
        super().__init__(message)
        self.after = after


class Refused(RegistrarError):
    """This record will not be accepted as it is."""


class BadCredentials(RegistrarError):
    """No record will be accepted until the account is put right."""
