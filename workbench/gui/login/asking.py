"""Calls to the auth core, which may take a second or wait for another process."""

from collections.abc import Callable

from workbench.auth import AuthError
from workbench.gui.worker import Result, Worker
from workbench.studies.errors import describe_error


class AuthWorker(Worker):
    def ask(
        self,
        work: Callable[[], Result],
        on_result: Callable[[Result], object],
        on_error: Callable[[Exception], object],
    ) -> None:
        """Run work as `submit` does, but a refusal by the core is an answer, and is not logged as a fault."""

        def answer(_progress: object) -> Callable[[], object]:
            try:
                result = work()
            except AuthError as error:
                refusal = error.with_traceback(None)
                return lambda: on_error(refusal)
            return lambda: on_result(result)

        self.submit("Asking the store", answer, lambda reply: reply(), on_error)


class NoSignalError(Exception):
    """There is nothing to capture from. The message says what to do."""


def describe_refusal(error: Exception) -> str:
    """Put an error of a login into one line for the user."""
    return str(error) if isinstance(error, AuthError | NoSignalError) else describe_error(error)
