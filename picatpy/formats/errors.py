"""What can be wrong with a model's file."""

_LONGEST_QUOTATION = 60


class InputError(Exception):
    """The file is malformed. Whoever knows the `place`, such as "3:14", fills it in."""

    def __init__(self, message: str, place: str = "") -> None:
        super().__init__(message)
        self.place = place


class UnsupportedError(InputError):
    """The file may be right, but it is beyond a limit or uses something that we do not solve."""


def quoted(text: str) -> str:
    """A piece of the file for a message: short, and with nothing in it that a terminal would obey."""
    if len(text) > _LONGEST_QUOTATION:
        text = text[:_LONGEST_QUOTATION] + "..."
    return f"`{printable(text)}`"


def printable(text: str) -> str:
    return "".join([letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text])
