"""The base of values that builtins make for their own use. It is not compiled, so that any class can extend it."""


class Opaque:
    """A value with no parts, such as a stream. It equals only itself, and `str` prints it."""

    __slots__ = ()
