"""A small checker of DRAT proofs. It ignores deletions, which is sound for steps that unit propagation justifies."""

import shutil
import subprocess
from collections import defaultdict


def clauses_of(path):
    lines = [line.split() for line in path.read_text().splitlines()]
    return [[int(word) for word in words[:-1]] for words in lines if words[0] not in ("c", "p", "d")]


class Checker:
    def __init__(self, clauses):
        self.having, self.true, self.is_refuted = defaultdict(list), set(), False
        for clause in clauses:
            self.add(clause)

    def add(self, clause):
        for literal in clause:
            self.having[literal].append(clause)
        left = {literal for literal in clause if -literal not in self.true}
        if len(left) < 2 and not self.is_refuted:
            self.is_refuted = not left or self.fails(left, self.true)

    def fails(self, assumed, true):
        """Whether unit propagation refutes the literals. It adds what follows to `true`."""
        pending = list(assumed)
        while pending:
            literal = pending.pop()
            if -literal in true:
                return True
            if literal not in true:
                true.add(literal)
                for clause in self.having[-literal]:
                    left = {each for each in clause if -each not in true}
                    if not left:
                        return True
                    if len(left) == 1:
                        pending += left
        return False

    def follows(self, clause):
        return self.is_refuted or self.fails([-literal for literal in clause], set(self.true))

    def allows(self, clause):
        """By reverse unit propagation (RUP), or as a resolution asymmetric tautology (RAT) on its first literal."""
        if self.follows(clause) or not clause:
            return self.follows(clause)
        others = self.having[-clause[0]]
        return all(self.follows(clause + [each for each in other if each != -clause[0]]) for other in others)


def accepts(cnf, drat):
    """Where drat-trim is installed, it must agree."""
    checker, is_accepted = Checker(clauses_of(cnf)), False
    for step in clauses_of(drat):
        if not checker.allows(step):
            break
        if is_accepted := not step:
            break
        checker.add(step)
    if program := shutil.which("drat-trim"):
        said = subprocess.run([program, cnf, drat], capture_output=True, text=True).stdout
        assert ("s VERIFIED" in said) == is_accepted, said
    return is_accepted


def proofs_in(folder):
    return [(cnf, cnf.with_suffix(".drat")) for cnf in sorted(folder.glob("proof-*.cnf"))]
