"""Sets of small natural numbers, as the bits of an integer."""

from __future__ import annotations

from typing import Final

from mypy_extensions import i64

# Compiled code keeps an integer of up to 62 bits in a machine word, so longer ones are handled a piece at a time.
PIECE: Final = 60
FULL_PIECE: Final = 0xFFF_FFFF_FFFF_FFFF


def ones(count: int) -> int:
    return (1 << count) - 1


def lowest(bits: int) -> int:
    """The least member of a set that is not empty."""
    return (bits ^ (bits - 1)).bit_length() - 1


def population(bits: int) -> int:
    if bits > FULL_PIECE:
        return bits.bit_count()
    return word_population(bits)


def word_ones(count: i64) -> i64:
    """A *word* is a set that fits one piece."""
    one: i64 = 1
    return (one << count) - 1


def word_lowest(word: i64) -> i64:
    length: i64 = int(word & -word).bit_length()
    return length - 1


def word_population(word: i64) -> i64:
    word -= (word >> 1) & 0x555_5555_5555_5555
    word = (word & 0x333_3333_3333_3333) + ((word >> 2) & 0x333_3333_3333_3333)
    word = (word + (word >> 4)) & 0xF0F_0F0F_0F0F_0F0F
    word += word >> 8
    word += word >> 16
    return (word + (word >> 32)) & 0x7F


def members(bits: int, base: int) -> list[int]:
    """Each member plus the base, from the least."""
    found: list[int] = []
    while bits:
        piece = bits & FULL_PIECE
        while piece:
            found.append(base + lowest(piece))
            piece &= piece - 1
        bits >>= PIECE
        base += PIECE
    return found


def gathered(values: list[int], lo: int, hi: int) -> int:
    """The set of the values from lo to hi, each less lo."""
    bits = 0
    if hi - lo < PIECE:
        for value in values:
            if lo <= value <= hi:
                bits |= 1 << (value - lo)
        return bits
    pieces = [0] * ((hi - lo) // PIECE + 1)
    current = 0  # the piece that `bits` stands for, since neighbouring values are seldom far apart
    for value in values:
        if lo <= value <= hi:
            position = (value - lo) // PIECE
            if position != current:
                pieces[current] = bits
                current, bits = position, pieces[position]
            bits |= 1 << (value - lo - position * PIECE)
    pieces[current] = bits
    return _joined(pieces, 0, len(pieces))


def _joined(pieces: list[int], start: int, stop: int) -> int:
    """By halves, since adding one piece at a time would take quadratic time."""
    if stop - start == 1:
        return pieces[start]
    middle = (start + stop) // 2
    return _joined(pieces, start, middle) | (_joined(pieces, middle, stop) << (PIECE * (middle - start)))
