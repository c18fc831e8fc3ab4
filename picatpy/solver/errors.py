"""The errors that the compiler raises."""


class SatError(Exception):
    """The base of every error raised here."""


class ModelError(SatError, ValueError):
    """A variable, an expression or a constraint was given arguments that make no sense."""


class RealError(ModelError):
    """A real stands where only an integer can. A builder that can take reals catches it."""


class NotLinearError(ModelError):
    """A constraint cannot be stated as linear rows, or not exactly."""


class UnboundedError(SatError):
    """There are solutions, but none is the best."""

    def __str__(self) -> str:
        return "the objective is unbounded: there are solutions, and each has a better one"


class OptionError(SatError, ValueError):
    """An option's name or value is unknown."""


class TimeLimitError(SatError, TimeoutError):
    """A limit on time or work, or a stop, came before an answer was found or ruled out."""


class DeadlineError(SatError):
    """The caller's own deadline passed."""


class SizeLimitError(SatError):
    """The model needs more clauses than the `max_clauses` option allows."""


class TooWideError(SizeLimitError):
    """One engine cannot hold the model, which is left to the others. Mostly its numbers are too wide for `lcg`."""


class RangeError(SizeLimitError):
    """The answer may depend on larger values than a variable with no bounds, or a power, is searched for."""

    def __init__(self, message: str = "the answer may need integers of more than 100 digits") -> None:
        super().__init__(message)


class SolverError(SatError):
    """The SAT solver could not be run, or gave no verdict."""


class InternalError(SatError):
    """The compiler caught a fault of its own, such as an answer that breaks a constraint."""
