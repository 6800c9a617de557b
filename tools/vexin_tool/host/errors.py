"""Exit statuses, and the one exception that reaches the user."""

COMPLETED = 0
FAULT = 1
USAGE = 2
STUCK = 3
TIME_LIMIT = 124
INTERRUPTED = 130


class UserError(Exception):
    """Something the user can put right. The message names the cause."""


class BuildError(UserError):
    """The compiler or the linker refused. `output` holds what it said."""

    def __init__(self, message: str, output: str) -> None:
        super().__init__(message)
        self.output = output
