"""The error that a user can mend."""


class InputError(ValueError):
    """Unusable input. The message says where it is, what is wrong and what to do."""

    def _render_traceback_(self) -> list[str]:
        # IPython shows these lines in place of a traceback through library code.
        return [f"{type(self).__name__}: {self}"]
