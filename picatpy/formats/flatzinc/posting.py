"""From a FlatZinc program to posted constraints."""

from __future__ import annotations

from math import ceil, floor, ulp
from typing import Any, Final, final

from picatpy.formats import limits
from picatpy.formats.errors import InputError, UnsupportedError, quoted
from picatpy.formats.flatzinc import sets
from picatpy.formats.flatzinc.annotations import Guidance
from picatpy.formats.flatzinc.constraints import ROWS, Link
from picatpy.formats.flatzinc.program import Call, Program, Value, Variable, variables_in
from picatpy.formats.flatzinc.set_bounds import SetBounds
from picatpy.formats.instance import Instance
from picatpy.solver import model as m
from picatpy.solver.errors import ModelError, NotLinearError
from picatpy.solver.model import BOOLEAN, Constraint, Domain, Expr, Operand, Term, Var

_TYPE_NAMES = {"i": "integer", "b": "Boolean", "s": "set", "c": "constant integer", "d": "constant set", "f": "float"}
_CASTS: Final = {"bool2int": ["bool", "int"], "int2float": ["int", "float"]}


class _WrongTypeError(Exception):
    """An argument is not of the type that its row says."""


@final
class Posting:
    """Making one posts the whole program."""

    def __init__(self, program: Program) -> None:
        self.instance = Instance()
        self._program = program
        self._reals: dict[Variable, Operand] = {}
        self._sets: dict[Variable, sets.Set] = {}
        self._set_bounds = SetBounds(program.constraints)
        self._searched = set(variables_in(program.search))
        self._casts: dict[Variable, Variable] = {}  # each result of one, and its source
        self._guards: list[Var] = []  # the Booleans that only imply a constraint
        constraints = [call for call in program.constraints if not self._note_cast(call)]
        program.constraints.clear()
        constraints.reverse()
        if any(variable.domain.lo > variable.domain.hi for variable in program.numbers):
            self.instance.post(m.NEVER)
        if program.method != "satisfy":
            self._set_objective(program.objective, program.method == "maximize")
        while constraints:  # each is dropped once it is posted, which makes room for the next
            self.instance.post(self._constraint(constraints.pop()))
        shown = variables_in([output.value for output in program.outputs])
        self.instance.shown = [x for variable in shown for x in self._unknowns(variable)]
        self.instance.reals += [x for x in map(self.real, _floats(shown)) if isinstance(x, Expr) and x.is_real]
        Guidance(self.instance, self._unknowns).follow(program.search)
        branched = {x for branching in self.instance.branchings for x in branching.variables}
        for guard in self._guards:  # MiniZinc makes one only where the model gains from its being true
            if guard not in branched:
                self.instance.start.setdefault(guard, 1)

    def term(self, value: Value) -> Term:
        if type(value) is Variable and value.kind in ("int", "bool"):
            term = value.term
            return self._new_term(value) if term is None else term
        return _constant(value)

    def real(self, value: Value) -> Operand:
        if type(value) is float or type(value) is int:
            return value
        if type(value) is not Variable or value.kind != "float":
            raise _WrongTypeError
        if value not in self._reals:
            source = self._casts.get(value)
            self._reals[value] = self.term(source) if source else self._new_real(value.domain.lo, max(value.domain))
        return self._reals[value]

    def _new_real(self, lo: Any, hi: Any) -> Expr:
        """At an end of its range, MiniZinc states `x != 0.0` by moving that end to the next float."""
        variable = m.reals.RealVar(0 if lo == ulp(0) else lo, 0 if hi == -ulp(0) else hi)
        if lo == ulp(0) or hi == -ulp(0):
            self.instance.post(m.gt(variable, 0) if lo > 0 else m.lt(variable, 0))
        return variable

    def members(self, value: Value) -> sets.Set:
        if type(value) is not Variable or value.kind != "set":
            return _constant_set(value)
        if value not in self._sets:
            try:
                self._sets[value] = self._new_set(value)
            except InputError as problem:
                problem.place = self._program.place(self._program.set_positions[value])
                raise
        return self._sets[value]

    def _new_set(self, variable: Variable) -> sets.Set:
        """A search annotation goes by the Booleans, so a set that has one gets them all."""
        bounds, new = self._set_bounds, self.instance.variable
        if variable in self._searched:
            limits.check_variables(variable.domain.size)
            return {member: new(BOOLEAN) for member in variable.domain}
        possible, most = bounds.possible(variable), bounds.most(variable)
        undecided = possible - bounds.sure(variable)
        if not undecided:
            return possible
        if sets.is_better_listed(undecided.size, most):
            members = sets.Listed([new(possible | Domain.of([possible.hi + 1])) for _ in range(most)], possible)
            self.instance.post(members.is_in_order())
            return members
        limits.check_variables(possible.size)
        return {member: new(BOOLEAN) if member in undecided else 1 for member in possible}

    def _flag(self, value: Value) -> Term:
        if type(value) is Variable:
            if value.kind != "bool":
                raise _WrongTypeError
            term = value.term
            return self._new_term(value) if term is None else term
        if type(value) is not bool:
            raise _WrongTypeError
        return int(value)

    def _unknowns(self, variable: Variable) -> list[Var]:
        """The compiler's variables that it is made of."""
        if variable.kind == "float":
            return self._unknowns(self._casts[variable]) if variable in self._casts else []
        if variable.kind == "set":
            members = self.members(variable)
            if isinstance(members, Domain):
                return []
            terms = members.places if isinstance(members, sets.Listed) else list(members.values())
            return [term for term in terms if isinstance(term, Var)]
        term = self.term(variable)
        return [term] if isinstance(term, Var) else []

    def _note_cast(self, call: Call) -> bool:
        """A Boolean is an integer here already, and an integer a number, so a cast only gives it a second name."""
        kinds = _CASTS.get(call.name)
        if kinds is None or [type(arg) is Variable and arg.kind for arg in call.args] != kinds:
            return False
        source, result = call.args
        if result in self._casts:
            return False
        self._casts[result] = source
        if result.kind == "int":
            source.domain &= result.domain
        else:
            lo, hi = max(result.domain.lo, source.domain.lo), min(result.domain.hi, source.domain.hi)
            source.domain = source.domain.clip(ceil(lo), floor(hi))
        return True

    def _new_term(self, variable: Variable) -> Term:
        domain = variable.domain
        if variable in self._casts:
            term = self.term(self._casts[variable])
            if self._casts[variable].domain - domain:
                self.instance.post(m.member(term, domain))
        else:
            term = domain.lo if domain.lo == domain.hi else self.instance.variable(domain)
        variable.term = term
        return term

    def _set_objective(self, objective: Value, maximize: bool) -> None:
        is_real = type(objective) is float or bool(_floats([objective]))
        self.instance.objective = self.real(objective) if is_real else self.term(objective)
        self.instance.maximize = maximize

    def _constraint(self, call: Call) -> Constraint:
        try:
            row = ROWS.get((call.name, len(call.args)))
            if row is None:
                raise _unknown(call)
            if row.link is Link.NONE:
                return row.build(*self._arguments(call, row.signature))
            *args, flag = self._arguments(call, row.signature + "b")
            constraint = row.build(*args)
        except NotLinearError as problem:
            raise self._placed(
                UnsupportedError(f"{quoted(call.name)} is not supported here: {problem}"), call
            ) from None
        except (InputError, ModelError) as problem:
            raise self._placed(problem, call) from None
        if row.link is Link.IMPLIES:
            if type(flag) is Var:
                self._guards.append(flag)
            return m.implies(flag, constraint)
        if isinstance(flag, int):
            return constraint if flag else constraint.negated()
        return m.iff(flag, constraint)

    def _placed(self, problem: InputError | ModelError, call: Call) -> InputError:
        placed = problem if isinstance(problem, InputError) else InputError(str(problem))
        placed.place = placed.place or self._program.place(call.position)
        return placed

    def _arguments(self, call: Call, signature: str) -> list[Any]:
        args: list[Any] = []
        try:
            for code in signature:
                args.append(self._argument(code, call.args[len(args)]))
        except _WrongTypeError:
            raise _mistyped(call, len(args), signature[len(args)]) from None
        return args

    def _argument(self, code: str, value: Value) -> Any:
        if code == "b":
            return self._flag(value)
        if code == "i":
            return self.term(value)
        if code == "c":
            return _constant(value)
        if code == "d":
            return _constant_set(value)
        if code == "s":
            return self.members(value)
        if code == "f":
            return self.real(value)
        if type(value) is not list:
            raise _WrongTypeError
        if code == "C" and all(type(element) is int for element in value):
            return value
        element_code = code.lower()
        return [self._argument(element_code, element) for element in value]


def _floats(values: list[Value]) -> list[Variable]:
    return [value for value in values if type(value) is Variable and value.kind == "float"]


def _mistyped(call: Call, index: int, code: str) -> InputError:
    wanted = f"one {_TYPE_NAMES[code]}" if code.islower() else f"an array of {_TYPE_NAMES[code.lower()]}s"
    return InputError(f"argument {index + 1} of {quoted(call.name)} must be {wanted}")


def _constant(value: Value) -> int:
    if type(value) is int:
        return value
    if type(value) is not bool:
        raise _WrongTypeError
    return int(value)


def _constant_set(value: Value) -> Domain:
    if type(value) is not Domain:
        raise _WrongTypeError
    return value


def _unknown(call: Call) -> InputError:
    counts = sorted(count for name, count in ROWS if name == call.name)
    if counts:
        return InputError(f"{quoted(call.name)} takes {' or '.join(map(str, counts))} arguments, not {len(call.args)}")
    if "float" in call.name:
        return UnsupportedError(f"the constraint {quoted(call.name)} is not supported: floats must be linear")
    return UnsupportedError(f"the constraint {quoted(call.name)} is not supported")
