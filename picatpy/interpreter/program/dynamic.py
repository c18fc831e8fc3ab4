"""Links the calls whose callee is known only at run time: `call`, `apply`, and names that are defined late or never."""

from __future__ import annotations

from collections.abc import Callable

from picatpy.interpreter.program.loader import Loader
from picatpy.interpreter.program.modules import Definition, Module, anonymous
from picatpy.interpreter.resolve.constructs import CONTROL_CONSTRUCTS, is_construct
from picatpy.interpreter.runtime.builtin import Builtin, Key
from picatpy.interpreter.runtime.procedure import Dispatcher, Procedure
from picatpy.syntax.source import NOWHERE
from picatpy.syntax.tree import Node, Rule, constant, operation, variable
from picatpy.terms.errors import PicatError, indicator
from picatpy.terms.lists import operands
from picatpy.terms.types import Struct, Term, deref, struct


class UndefinedError(PicatError):
    def __init__(self, key: Key, caller: Module, qualifier: Module | None) -> None:
        name, arity, _ = key
        super().__init__(
            struct("error", struct("existence_error", "procedure", indicator(name, arity)), indicator("call", 1))
        )
        self.key = key
        self.caller = caller
        self.qualifier = qualifier


class DynamicLinker:
    """For the calls of functions, or of predicates, that one module makes with one qualifier."""

    def __init__(
        self,
        loader: Loader,
        link: Callable[[Definition], Procedure],
        module: Module,
        is_function: bool,
        qualifier: Module | None,
    ) -> None:
        self.loader = loader
        self.link = link
        self.module = module
        self.is_function = is_function
        self.qualifier = qualifier
        self.dispatcher = Dispatcher(is_function, self._find)

    def member(self, key: Key) -> tuple[Definition | Builtin | None, Module]:
        """What the name means, and a module from which it is visible."""
        loader = self.loader
        member = loader.find(key, self.module, self.qualifier)
        if member is None and self.qualifier is None:
            # A goal may be passed from one module to another, so all that the program has imported is in reach.
            for owner in [reached for each in loader.users_modules() for reached in (each, *each.imports)]:
                if (member := loader.find(key, self.module, owner)) is not None:
                    return member, owner
        return member, self.module

    def _find(self, name: str, args: list[Term]) -> tuple[Procedure, list[Term]]:
        if (name, len(args)) in CONTROL_CONSTRUCTS and not self.is_function:
            return self._compound_goal(Struct(name, args))
        target = self.dispatcher.targets[name, len(args)] = self._target((name, len(args), self.is_function))
        return target, args

    def _target(self, key: Key) -> Procedure:
        member, module = self.member(key)
        if isinstance(member, Definition):
            return self.link(member)
        if member is None and not (is_construct(key) and (self.qualifier is None or self.qualifier.is_implicit)):
            raise UndefinedError(key, self.module, self.qualifier)
        # A builtin or a construct of the language: it gets a rule of its own that passes the arguments on.
        parameters = [variable(f"A{position}", NOWHERE) for position in range(key[1])]
        call = Node("call", key[0], parameters, NOWHERE)
        if self.qualifier is not None:
            call = Node("dot", key[0], [constant(self.qualifier.name, NOWHERE), *parameters], NOWHERE)
        return self._wrapper(parameters, call, module)

    def _wrapper(self, parameters: list[Node], call: Node, module: Module) -> Procedure:
        head = Node("call", "call", parameters, NOWHERE)
        rule = Rule(head, call, None, "=>", None) if self.is_function else Rule(head, None, None, "=>", call)
        return self.link(anonymous(rule, module))

    def _compound_goal(self, goal: Struct) -> tuple[Procedure, list[Term]]:
        """Goals of one shape share a procedure, whose arguments are the simple goals."""
        shape: list[object] = []
        leaves: list[Term] = []
        _flatten(goal, shape, leaves)
        key, targets = (None, *shape), self.dispatcher.targets
        if key not in targets:
            parameters: list[Node] = []
            body = _skeleton(goal, parameters)
            targets[key] = self._wrapper(parameters, body, self.module)
        return targets[key], leaves


def _is_control(term: Term) -> bool:
    return type(term) is Struct and (term.name, len(term.args)) in CONTROL_CONSTRUCTS


def _flatten(goal: Term, shape: list[object], leaves: list[Term]) -> None:
    goal = deref(goal)
    if _is_control(goal):
        shape.append(goal.name)
        for part in goal.args:
            _flatten(part, shape, leaves)
    else:
        shape.append(goal == "!")
        if goal != "!":
            leaves.append(goal)


def _skeleton(goal: Term, parameters: list[Node]) -> Node:
    goal = deref(goal)
    if _is_control(goal):
        parts = operands(goal, ",") if goal.name == "," else goal.args
        return operation(goal.name, [_skeleton(part, parameters) for part in parts], NOWHERE)
    if goal == "!":
        return constant("!", NOWHERE)
    parameters.append(variable(f"G{len(parameters)}", NOWHERE))
    return parameters[-1]
