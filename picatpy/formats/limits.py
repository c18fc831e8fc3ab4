"""How large a model's file may be. A few bytes can ask for any amount of memory, so each count has a limit."""

from picatpy.formats.errors import UnsupportedError, quoted

MAX_BYTES = 256 * 2**20  # of a file, once unpacked; posting takes about thirty times as much memory
MAX_VARIABLES = 5_000_000  # each takes about a kilobyte once it is posted
MAX_LIST = 10_000_000  # the elements of a list or a set that is written in a short form
MAX_NESTING = 100  # the compiler recurses a few calls deep for each level, and Python allows a thousand
MAX_INTEGER = 2**63 - 1  # as in MiniZinc, and in XCSP3's tools
USUAL_INTEGER = 2**31 - 1  # all that most solvers have, so nearly every model fits; the product of two fits in 64 bits

_MOST_DIGITS = 30  # beyond any 64-bit integer in any base that is read, so Python need not convert it


def integer(digits: str, base: int = 10) -> int:
    """The value of digits that are known to be well formed."""
    if len(digits) <= _MOST_DIGITS:
        value = int(digits, base)
        if -MAX_INTEGER - 1 <= value <= MAX_INTEGER:
            return value
    raise UnsupportedError(f"the integer {quoted(digits)} needs more than 64 bits")


def check_bytes(size: int) -> None:
    if size > MAX_BYTES:
        raise UnsupportedError(f"the model's text has more than {MAX_BYTES:,} bytes")


def check_length(length: int) -> None:
    if length > MAX_LIST:
        raise UnsupportedError(f"a list or a set has more than {MAX_LIST:,} elements")


def check_variables(count: int) -> None:
    if count > MAX_VARIABLES:
        raise UnsupportedError(f"the model has more than {MAX_VARIABLES:,} variables")


def check_nesting(depth: int) -> None:
    if depth > MAX_NESTING:
        raise UnsupportedError(f"the nesting is more than {MAX_NESTING} deep")
