"""One running program: its trail, its choice points, and the loop that drives nondeterministic code."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar

from picatpy.interpreter.code import Frame, Site
from picatpy.interpreter.faults import located
from picatpy.interpreter.linker import Linker
from picatpy.interpreter.loader import Loader
from picatpy.interpreter.states import OUTERMOST, Closure, Continuation, Handler, State, Step
from picatpy.terms.copying import copy_term
from picatpy.terms.errors import Failure, PicatError
from picatpy.terms.limits import DEFAULT_MAX_DEPTH, WAITING_CALLS_PER_CALL
from picatpy.terms.trail import Trail
from picatpy.terms.types import Term, Var, deref, tick

_Service = TypeVar("_Service")
Retry = Callable[[Frame, Continuation, Any], State]


class Machine:
    def __init__(self, loader: Loader, max_depth: int = DEFAULT_MAX_DEPTH, notes_origins: bool = False) -> None:
        self.trail = Trail(self._wake)
        self.unify = self.trail.unify
        # (retry, frame, continuation, what retry needs, the trail's length, the boundary before)
        self.choices: list[tuple[Retry, Frame, Continuation, Any, int, int]] = []
        self.cleanups: list[tuple[int, Term]] = []  # goals to run when the stack drops to that height
        self.most_open_calls = 2 * max_depth  # a call and its choice point count separately
        self.most_waiting = 2 * WAITING_CALLS_PER_CALL * max_depth  # each is an operand and an operation
        self.result: Term = None  # of the function that has just returned to a continuation

        # The latest failure, for the report if the whole program fails: (site, frame, the failure inside that call).
        # With no site, a continuation stands for the frame: a run of calls that could leave choice points.
        self.failure: tuple[Site | None, Any, Any] | None = None
        self.failed_within: Continuation = OUTERMOST
        self.notes_origins = notes_origins
        self.origin: tuple[Site, Frame] | None = None  # of the goal that is posting, if origins are noted

        self.on_solver_binding: Callable[[Machine, Var], bool] = lambda *_: True
        self.services: dict[object, Any] = {}
        self.loader = loader
        self.linker = Linker(self, loader)

    def service(self, kind: Callable[[Machine], _Service]) -> _Service:
        """The state that a family of builtins keeps for this program, made on first use."""
        found: _Service | None = self.services.get(kind)
        if found is None:
            found = self.services[kind] = kind(self)
        return found

    def push(self, retry: Retry, frame: Frame, continuation: Continuation, rest: Any) -> None:
        trail = self.trail
        self.choices.append((retry, frame, continuation, rest, len(trail.entries), trail.boundary))
        trail.boundary = tick()

    def cut(self, height: int) -> None:
        if len(self.choices) > height:
            trail = self.trail
            trail.boundary = self.choices[height][5]
            del self.choices[height:]
            if not trail.boundary:
                trail.entries.clear()
        while self.cleanups and self.cleanups[-1][0] >= height:
            self.trail.attempt(self.call_once, self.cleanups.pop()[1])

    def first(self, step: Step, frame: Frame) -> Frame | None:
        """The frame of a goal's first answer. If there is none, whoever goes on must undo the trail."""
        base = len(self.choices)
        try:
            answer = self.drive(base, (step, frame, OUTERMOST))
        finally:
            self.cut(base)
        if answer is None:
            self.failure = None, self.failed_within, self.failure
        return answer

    def drive(self, base: int, state: State) -> Frame | None:
        """Run to the next answer, backtracking no further than the height `base`."""
        choices, trail = self.choices, self.trail
        continuation = OUTERMOST
        while True:
            try:
                while True:
                    while type(state) is tuple:
                        step, frame, continuation = state
                        state = step(frame, continuation)
                    if state is not None or len(choices) == base:
                        return state  # type: ignore[return-value]
                    retry, frame, continuation, rest, mark, trail.boundary = choices.pop()
                    if len(trail.entries) > mark:
                        trail.undo(mark)
                    state = retry(frame, continuation, rest)
            except Failure:
                state, self.failed_within = None, continuation
            except Exception as problem:
                state = self._unwind(located(problem, None, []), continuation)

    def _unwind(self, problem: Exception, continuation: Continuation) -> State:
        while continuation and isinstance(problem, PicatError):
            _, frame, outer, _, marker = continuation
            if type(marker) is Handler:
                if self.catches(problem, marker.ball, marker.height, marker.mark):
                    return marker.step, frame[:], outer
            elif marker is not None:
                problem.through(marker, frame)
            continuation = outer
        raise problem from None

    def catches(self, problem: PicatError, ball: Term, height: int, mark: int) -> bool:
        """Go back to where a `catch` began, and unify its ball with a copy of the thrown term."""
        problem.term, problem.values = copy_term(problem.term), tuple(map(copy_term, problem.values))
        self.trail.undo(mark)
        self.cut(height)
        return self.trail.attempt(lambda term: self.unify(ball, term), problem.term)

    def start(self, goal: Term, continuation: Continuation) -> State:
        """The state that calls a goal given as a term."""
        if type(goal := deref(goal)) is Closure:
            return goal.step, goal.frame[:], continuation
        procedure, frame = self.linker.dispatcher(self.loader.global_module, False).dispatch(goal, [])
        return procedure.enter, frame, continuation

    def call_once(self, goal: Term) -> bool:
        return self.first(lambda _, continuation: self.start(goal, continuation), []) is not None

    def _wake(self, var: Var) -> bool:
        attributes, value = var.attributes, deref(var)
        assert attributes is not None
        if attributes.solver_variable is not None and not self.on_solver_binding(self, var):
            return False
        if type(value) is Var:
            if attributes.frozen:
                kept = self.trail.attributes_of(value)
                self.trail.assign(kept, "frozen", kept.frozen + attributes.frozen)
            return True
        for goal in attributes.frozen:  # noqa: SIM110, since `all` would recurse on the C stack
            if not self.call_once(goal):
                return False
        return True
