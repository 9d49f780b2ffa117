"""The error that a user can mend."""


class InputError(ValueError):
    """A file or an option is wrong. The message names the place and the cause."""
