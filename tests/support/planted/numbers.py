"""How large a model's numbers are, and where: in its coefficients, its ranges or its offsets."""

MOST_DIGITS = 18
_EDGES = [31, 32, 37, 38, 39, 53, 56, 60, 62, 63, 64]  # bits at which a machine number, or one of our limits, ends
# What is large in a model, and the share of such models. Where several things are, only some of each are.
_KINDS = {
    (): 1,
    ("coefficients",): 4,
    ("ranges",): 3,
    ("offsets",): 2,
    ("coefficients", "ranges"): 2,
    ("coefficients", "ranges", "offsets"): 1,
}


def pick(rng, shares):
    return rng.choices(list(shares), list(shares.values()))[0]


class Numbers:
    """Each number has up to `digits` digits. Offsets go as far as 2**64 where that is `MOST_DIGITS`."""

    def __init__(self, rng, digits):
        self._rng = rng
        self._large = pick(rng, _KINDS)
        self.largest = 10 ** rng.randint(2, digits) if self._large else 10
        edges = [2**bits for bits in _EDGES if digits == MOST_DIGITS or 2**bits < 10**digits]
        self._edge = rng.choice(edges or [self.largest])

    def _has(self, kind):
        return kind in self._large and self._rng.random() < 1 / len(self._large)

    def large(self):
        """Mostly of the largest size, and often round: such numbers have common factors, and wrap to small ones."""
        rng = self._rng
        size = self.largest if rng.random() < 0.7 else 10 ** rng.randint(1, len(str(self.largest)) - 1)
        return rng.choice([rng.randint(1, size), rng.randint(1, size), size, 1 << (size.bit_length() - 1)])

    def weight(self):
        return self.large() if self._has("coefficients") else self._rng.randint(1, 9)

    def coefficient(self):
        return self._rng.choice([1, 1, -1]) * self.weight()

    def unit(self):
        """A factor for all the times or all the sizes of a model."""
        return self.large() if self._has("ranges") else 1

    def offset(self):
        rng = self._rng
        return rng.choice([1, 1, -1]) * self._edge + rng.randint(-6, 2) if self._has("offsets") else 0

    def narrow(self):
        """A domain of a few values, which may lie far apart."""
        rng = self._rng
        lo = self.offset() or rng.choice([0, 0, 1, -2])
        if rng.random() < 0.2:
            step = self.unit()
            return sorted(lo + step * place for place in rng.sample(range(8), 3))
        return range(lo, lo + rng.randint(2, 5))

    def domain(self):
        if not self._has("ranges"):
            return self.narrow()
        width = self.large()
        lo = self.offset() or self._rng.choice([0, 0, -width // 2])
        return range(lo, lo + width + 1)

    def big_m(self, least):
        """A number that is large enough, as users choose one."""
        return max(least, self._rng.choice([least, self.largest, self.largest - 1, 10 * least]))

    def slack(self):
        return self._rng.choice([0, 0, 1, self._rng.randint(0, 9), self.weight()])

    def value_in(self, domain):
        return self._rng.choice([domain[0], domain[-1], self._rng.choice(domain), self._rng.choice(domain)])
