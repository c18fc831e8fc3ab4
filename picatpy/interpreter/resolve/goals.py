"""Resolves the goals of one rule."""

from __future__ import annotations

from collections.abc import Callable
from itertools import takewhile

from picatpy.interpreter.resolve import terms
from picatpy.interpreter.resolve.code import RULE_MARK, SUCCEED, Code, Kind, constant, sequence
from picatpy.interpreter.resolve.constructs import CONTROL_CONSTRUCTS
from picatpy.interpreter.resolve.determinism import as_test, without_plain_cuts
from picatpy.interpreter.resolve.headers import as_iterator, is_break, until_as_break, without_evaluated_parts
from picatpy.interpreter.resolve.resolver import Names, Resolver
from picatpy.interpreter.resolve.scope import Scope
from picatpy.interpreter.runtime.arithmetic import BINARY, COMPARISONS
from picatpy.interpreter.runtime.builtin import Builtin
from picatpy.syntax.source import SourceError
from picatpy.syntax.tree import Node
from picatpy.terms.types import ARRAY, NIL


class GoalResolver(Resolver):
    def __init__(self, names: Names, scope: Scope) -> None:
        super().__init__(names, scope)
        self._mark = RULE_MARK

    def goal(self, node: Node) -> Code:
        outer, self.scope.met_in_this_goal = self.scope.met_in_this_goal, []
        code = self._goal(node)
        self.scope.met_in_this_goal = outer
        return code

    def _goal(self, node: Node) -> Code:
        match node.kind:
            case "call" | "operation":
                return self.named_goal(node, node.value, node.args)
            case "constant" if node.is_atom:
                return self.named_goal(node, node.value, [])
            case "dot":
                return self.dotted(node, is_function=False)
            case "if":
                return self.choice(node.args[0], lambda: self.goal(node.args[1]), lambda: self.goal(node.args[2]))
            case "foreach":
                return self.iteration(node, node.args[1:], lambda: self.with_own_cut(node.args[0]))
            case "while":
                return self._while(node)
            case "do":  # as in Picat, the first round is outside the loop, and so are its variables
                return sequence([self.goal(node.args[1]), self._while(node)])
            case "quote" if node.args[0].is_operation("="):
                return self._unification(node, *[Node("quote", None, [s], s.place) for s in node.args[0].args])
            case "variable" | "quote" | "index":
                return self._dynamic(node, [terms.expression(self, node)], is_function=False)
        raise SourceError(node.place, "this is a value, but a goal must stand here", "is a `=` or a call missing?")

    def named_goal(self, node: Node, name: str, args: list[Node]) -> Code:
        match name, args:
            case "true", []:
                return SUCCEED
            case "!", []:
                return Code("cut", self._mark, [])
            case ",", [_, _, *_]:
                return sequence([self.goal(part) for part in args])
            case ";", [_, _, *_]:
                return self._disjunction(args)
            case "->", [test, then]:
                return self.choice(test, lambda: self.goal(then), lambda: self.named_goal(node, "fail", []))
            case (("not" | "\\+"), [goal]):
                site = self.site(node)
                inits, negation = self.undone(lambda: Code("not", None, [self.test(goal)], site))
                return sequence([negation, *inits])
            case "once", [goal]:
                with self.scope.enclosed(is_test=False):
                    return Code("once", None, [as_test(self.with_own_cut(goal))])
            case "catch", [goal, ball, handler]:
                return self._catch(goal, ball, handler)
            case "call", [callee, *extra]:
                return self.higher_order(node, callee, extra, is_function=False) if extra else self.with_own_cut(callee)
            case "=", [left, right]:
                return self._unification(node, left, right)
            case ":=", [target, value]:
                return self._assignment(node, target, value)
            case "is", [left, _] if left.kind in ("constant", "operation", "call"):
                return self.named_goal(node, "=:=", args)
            case "is", [left, right] if right.is_operation(*BINARY):  # it is a number already
                return self._unification(node, left, right)
            case _, [_, _] if name in COMPARISONS:
                return Code("compare", name, terms.expressions(self, args), self.site(node))
        return self.call(node, name, args, is_function=False)

    def with_own_cut(self, goal: Node) -> Code:
        """A goal whose cuts reach no further than itself."""
        if not any(part.kind == "constant" and part.value == "!" for part in goal.walk()):
            return self.goal(goal)
        outer, self._mark = self._mark, self.scope.new_slot()
        code, mark, self._mark = without_plain_cuts(self.goal(goal)), self._mark, outer
        return sequence([Code("mark", mark, []), code]) if code.contains("cut") else code

    def test(self, goal: Node) -> Code:
        with self.scope.enclosed(is_test=True):
            return as_test(self.with_own_cut(goal))

    def undone(self, resolve: Callable[[], Code]) -> tuple[list[Code], Code]:
        """For code that keeps no bindings: the goals that make its new variables for later code, and the code."""
        with self.scope.enclosed(is_test=True):
            (_, code), (inits, _) = self.scope.branches(resolve, lambda: SUCCEED)
        return inits, code

    def choice(self, test: Node, then: Callable[[], Code], otherwise: Callable[[], Code]) -> Code:
        (then_inits, taken), (else_inits, other) = self.scope.branches(
            lambda: Code("if", None, [self.test(test), then()]), otherwise
        )
        return taken.with_args([taken.args[0], sequence([*then_inits, taken.args[1]]), sequence([*else_inits, other])])

    def _disjunction(self, alternatives: list[Node]) -> Code:
        first, *rest = alternatives
        if not rest:
            return self.goal(first)
        if first.is_operation("->"):
            return self.choice(first.args[0], lambda: self.goal(first.args[1]), lambda: self._disjunction(rest))
        branches = self.scope.branches(lambda: self.goal(first), lambda: self._disjunction(rest))
        return Code("or", None, [sequence([*inits, code]) for inits, code in branches])

    def _catch(self, goal: Node, ball: Node, handler: Node) -> Code:
        caught = terms.expression(self, ball, quoted=True)
        with self.scope.enclosed(is_test=False):
            branches = self.scope.branches(lambda: self.with_own_cut(goal), lambda: self.with_own_cut(handler))
        return Code("catch", None, [caught, *[sequence([*inits, code]) for inits, code in branches]])

    def _unification(self, node: Node, left: Node, right: Node) -> Code:
        def fitness_as_pattern(side: Node) -> int:
            return 3 if self.scope.is_new(side) else (1 + (side.kind != "variable")) * terms.is_skeleton(side)

        if fitness_as_pattern(left) > fitness_as_pattern(right):
            left, right = right, left
        value, pattern = terms.expression(self, left), terms.expression(self, right)
        if pattern.kind == "fresh":
            return Code("store", pattern.value, [value], self.site(node))
        return self.binding(Code("unify", None, [*self._noted(node, [value]), pattern], self.site(node)))

    def _assignment(self, node: Node, target: Node, source: Node) -> Code:
        value = terms.expression(self, source)
        if target.kind == "variable":
            return self.scope.assignment(target, value, self.site(node))
        if target.kind != "index":
            raise SourceError(target.place, "only a variable or an element such as `A[I]` can be assigned")
        holder = terms.indexed(self, target, target.args[1:-1])
        return Code("update", None, [value, holder, terms.expression(self, target.args[-1])], self.site(node))

    def _while(self, node: Node) -> Code:
        with self.scope.loop():
            return Code("while", None, [self.test(node.args[0]), self.with_own_cut(node.args[1])], self.site(node))

    def iteration(self, loop: Node, header: list[Node], body: Callable[[], Code]) -> Code:
        header = [until_as_break(part) for part in header]
        if not any(map(as_iterator, takewhile(lambda part: not is_break(part), header))):
            raise SourceError(header[0].place, "expected an iterator such as `X in List`")
        with self.scope.loop():
            return self._header(header, body, None)

    def _header(self, header: list[Node], body: Callable[[], Code], stop: int | None) -> Code:
        """`stop` is the slot with which `break` ends the latest iterator."""
        if not header:
            return body()
        first, *rest = header
        if is_break(first):
            test = self.test(first.args[0])
            return Code("if", None, [test, Code("break", stop, []), self._header(rest, body, stop)])
        iterator = as_iterator(first)
        if iterator is None:
            count = next((i for i, part in enumerate(header) if as_iterator(part) or is_break(part)), len(header))
            test = self.test(terms.conjunction(header[:count]))
            return Code("if", None, [test, self._header(header[count:], body, stop), SUCCEED])
        site, known = self.site(first), set(self.scope.met)
        element, filters = without_evaluated_parts(iterator.args[0])
        collection, pattern = terms.expression(self, iterator.args[1]), terms.pattern(self, element)
        rest = filters + rest
        own = {name: index for name, index in self.scope.met.items() if name not in known}
        self.scope.loop_variables = self.scope.loop_variables | own
        self.scope.met_in_this_goal = []
        stop = self.scope.new_slot() if any(map(is_break, rest)) else None
        return Code("foreach", stop, [collection, pattern, self._header(rest, body, stop)], site)

    def dotted(self, node: Node, is_function: bool) -> Code:
        receiver, *args = node.args
        if receiver.is_atom and receiver.value not in (NIL, ARRAY):
            if not self.names.is_implicit(receiver.value):
                return self.call(node, node.value, args, is_function, receiver.value)
        else:
            args = node.args
        if is_function:
            return terms.function_call(self, node, node.value, args)
        return self.named_goal(node, node.value, args)

    def higher_order(self, node: Node, callee: Node, extra: list[Node], is_function: bool) -> Code:
        name = callee.value
        if callee.is_atom and not terms.is_constraint(name) and (name, len(extra)) not in CONTROL_CONSTRUCTS:
            return terms.function_call(self, node, name, extra) if is_function else self.named_goal(node, name, extra)
        return self._dynamic(node, terms.expressions(self, [callee, *extra]), is_function)

    def _dynamic(self, node: Node, args: list[Code], is_function: bool, module: str | None = None) -> Code:
        is_named = args[0].kind == "constant"
        return Code("dynamic", self.names.dynamic_call(is_function, is_named, module), args, self.site(node))

    def call(self, node: Node, name: str, args: list[Node], is_function: bool, module: str | None = None) -> Code:
        callee = self.names.callee((name, len(args), is_function), module)
        if terms.is_constraint(name) and len(args) == 2 - (name == "#~"):
            codes = terms.constraint_operands(self, name, args)
        elif isinstance(callee, Builtin):
            codes = [self._argument(arg, callee.parameter(position)) for position, arg in enumerate(args)]
        else:
            codes = terms.expressions(self, args)
        if callee is None:  # it may be defined by the time that it is called
            return self._dynamic(node, [constant(name), *codes], is_function, module)
        kind: Kind = "builtin" if isinstance(callee, Builtin) else "call"
        if is_function:
            return Code(kind, callee, codes, self.site(node))
        call = Code(kind, callee, self._noted(node, codes), self.site(node))
        if callee.takes_machine if isinstance(callee, Builtin) else callee.table_modes is not None:
            call = self.binding(call)
        outputs = [] if self.names.notes_origins else [code.value for code in codes if code.kind == "fresh"]
        return sequence([call, *[self.scope.if_read_later("shorten", index) for index in outputs]])

    def _argument(self, node: Node, declared_type: str) -> Code:
        if declared_type == "Goal":
            return terms.closure(self, node)
        return terms.expression(self, node, quoted=declared_type == "Quoted")

    def _noted(self, node: Node, args: list[Code]) -> list[Code]:
        if not (args and self.names.notes_origins) or node.place.source.is_library:
            return args
        return [*args[:-1], Code("noting", None, args[-1:], self.site(node))]
