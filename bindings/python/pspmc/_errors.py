"""What the library has to say, as exceptions and warnings."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Message:
    """An error, warning or note. `text` is all of it, laid out as the command prints it."""

    severity: str
    message: str
    hint: str
    code: str
    file: str | None
    line: int | None
    column: int | None
    text: str


class Error(Exception):
    """A command failed. `messages` holds each error with its place."""

    def __init__(self, text: str, messages: Sequence[Message] = ()) -> None:
        super().__init__(text)
        self.messages = list(messages)


class ModelError(Error):
    """The model or its data is wrong, or a file cannot be read or written."""


class UsageError(Error, ValueError):
    """An option or a parameter is unknown, or its value is not allowed."""


class NumericsError(Error):
    """The computation failed for these values."""


class ComparisonError(Error):
    """The result differs from the table given as `against`."""


class ModelWarning(UserWarning):
    """The model has a likely slip, or the result may be inaccurate."""


ERROR_BY_STATUS = {1: ModelError, 2: UsageError, 3: NumericsError, 4: ComparisonError}
