"""The one error that `dsp` raises about a signal."""


class SignalError(ValueError):
    """The signal cannot be used. The message gives the reason in words fit to show to a user."""
