"""Why a request is refused. `code` is stable, and no message holds a secret."""


class Refusal(Exception):
    status = 400

    def __init__(self, code: str, message: str, *, field: str | None = None) -> None:
        super().__init__(message)
        self.code = code
        self.message = message
        self.field = field


class InvalidInput(Refusal):
    pass


class Forbidden(Refusal):
    status = 403


class NotFound(Refusal):
    status = 404


class Conflict(Refusal):
    status = 409


class SecretCompromised(Conflict):
    def __init__(self) -> None:
        super().__init__("secret_compromised", "The client id or secret is wrong.")


class TooLarge(Refusal):
    status = 413


class Throttled(Refusal):
    status = 429

    def __init__(
        self, code: str, message: str, *, field: str | None = None, retry_after: int = 60
    ) -> None:
        super().__init__(code, message, field=field)
        self.retry_after = retry_after


class Unavailable(Refusal):
    status = 503


class Overloaded(Unavailable):
    def __init__(self) -> None:
        super().__init__("overloaded", "Too many requests are waiting. Try again.")
