"""One running program: its trail, its choice points, and the loop that drives nondeterministic code."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, Final, TypeVar, final

from mypy_extensions import i64

from picatpy.interpreter.runtime.depth import Depth
from picatpy.interpreter.runtime.faults import ARRIVING_ANYWHERE, located, located_if_first
from picatpy.interpreter.runtime.procedure import Dispatcher, Procedure
from picatpy.interpreter.runtime.sites import Frame, Site
from picatpy.interpreter.runtime.states import (
    FINISH,
    OUTERMOST,
    Callback,
    ChoicePoint,
    Closure,
    Continuation,
    Handler,
    Step,
)
from picatpy.terms.copying import copy_term
from picatpy.terms.errors import Failure, PicatError, Rewind
from picatpy.terms.limits import COMPILED, DEFAULT_MAX_DEPTH, poll
from picatpy.terms.trail import Trail
from picatpy.terms.types import Struct, Term, Var, deref, tick

_Service = TypeVar("_Service")


@final
class Machine:
    def __init__(self, max_depth: int = DEFAULT_MAX_DEPTH, notes_origins: bool = False) -> None:
        self.trail: Final = Trail(_refuse)
        self.depth: Final = Depth(max_depth)
        self.choice: ChoicePoint | None = None  # the newest
        self.height: i64 = 0  # the number of choice points
        self.cleanups: list[tuple[int, Term]] = []  # goals to run when the height drops to that
        self.held = nothing_held()

        # What the step that is running works on. It changes these before it returns the next step.
        self.frame: Frame = []
        self.continuation = OUTERMOST
        self.result: Term = None  # of the function that has just returned to a continuation

        # The latest failure, for the report if the whole program fails: (site, frame, the failure inside that call).
        # With no site, a continuation stands for the frame: a run of calls that could leave choice points.
        # Most failures are soon forgotten, so the innermost is first noted as just its site, with `failed_frame`.
        self.failure: Any = None
        self.failed_frame: Frame = []
        self.failed_within = OUTERMOST
        self.notes_origins: Final = notes_origins
        self.origin: tuple[Site, Frame] | None = None  # of the goal that is posting, if origins are noted
        self.backtracks = 0  # of the constraint solver's searches
        self.effects: i64 = 0  # rises whenever code does, or depends on, anything but its own terms

        self.dispatcher: Dispatcher | None = None  # for goals given as terms; the linker supplies it
        self.on_solver_binding: Callable[[Machine, Var], bool] | None = None
        self.services: dict[object, Any] = {}
        self.trail.wake = self._wake

    def service(self, kind: Callable[..., _Service]) -> _Service:
        """The state that a family of builtins keeps for this program. It is made on first use, from the machine."""
        found: _Service | None = self.services.get(kind)
        if found is None:
            found = self.services[kind] = kind(self)
        return found

    def note_failure(self, site: Site, frame: Frame) -> None:
        self.failure = site
        self.failed_frame = frame

    def whole_failure(self) -> Any:
        failure = self.failure
        return failure if failure is None or type(failure) is tuple else (failure, self.failed_frame, None)

    def unify(self, a: Term, b: Term) -> bool:
        return self.trail.unify(a, b)

    def push(self, choice: ChoicePoint) -> None:
        trail = self.trail
        choice.continuation = self.continuation
        choice.below = self.choice
        choice.mark = len(trail.entries)
        choice.boundary = trail.boundary
        trail.boundary = tick()
        self.choice = choice
        self.height += 1

    def pop(self) -> None:
        choice = self.choice
        assert choice is not None
        self.choice = choice.below
        self.height -= 1
        self.trail.boundary = choice.boundary
        if len(self.trail.entries) > choice.mark:
            self.trail.release(choice.mark)

    def cut(self, height: i64) -> None:
        while self.height > height:
            self.pop()
        while self.cleanups and self.cleanups[-1][0] >= height:
            self.trail.attempt(self.call_once, self.cleanups.pop()[1])

    def then(self, step: Step) -> None:
        """Have the step run after the goal that is about to start, before what was to follow."""
        outer = self.continuation
        self.continuation = Continuation(step, [], outer, outer.depth + 1, None)

    def proceed(self) -> Step:
        """Return from a call."""
        continuation = self.continuation
        self.frame = continuation.frame
        if continuation.outer is not None:
            self.continuation = continuation.outer
        return continuation.step

    def start(self, goal: Term) -> Step:
        """The step that calls a goal given as a term."""
        goal = deref(goal)
        if type(goal) is Closure:
            self.frame = goal.frame.copy()
            return goal.step
        assert self.dispatcher is not None
        procedure, self.frame = self.dispatcher.dispatch(goal, [])
        return procedure.start

    def call_once(self, goal: Term) -> bool:
        outer = self.frame
        step = self.start(goal)
        frame, self.frame = self.frame, outer
        return self.first(step, frame) is not None

    def first_answer(self, procedure: Procedure, frame: Frame) -> Any:
        """Like `Procedure.run`, for one that need not be determinate."""
        if procedure.is_determinate:
            return procedure.run(frame)
        if self.first(procedure.start, frame) is None:
            return False
        return self.result if procedure.is_function else True

    def first(self, step: Step, frame: Frame) -> Frame | None:
        """The frame of a goal's first answer. If there is none, whoever goes on must undo the trail."""
        depth, base = self.depth, self.height
        outer_frame, outer_continuation, outer_failure = self.frame, self.continuation, self.failure
        outer_failed_frame = self.failed_frame
        self.frame, self.continuation, self.failure = frame, OUTERMOST, None
        calls, calls_at_run = depth.calls, depth.calls_at_run
        depth.enter_run()
        try:
            found = self.drive(base, step) if depth.calls <= depth.edge else depth.go_on(self.drive, base, step)
            answer = self.frame if found else None
        finally:
            depth.leave_run(calls, calls_at_run)
            self.frame, self.continuation = outer_frame, outer_continuation
            self.cut(base)
        if answer is None:
            self.failure = None, self.failed_within, self.whole_failure()
        else:
            self.failure, self.failed_frame = outer_failure, outer_failed_frame
        return answer

    def every_answer(self, step: Step, frame: Frame) -> None:
        """Run steps that end by backtracking, and undo what they did."""
        trail = self.trail
        outer, mark = trail.boundary, len(trail.entries)
        trail.boundary = tick()
        try:
            self.first(step, frame)
        finally:
            trail.boundary = outer
        trail.undo(mark)

    def drive(self, base: i64, step: Step | None) -> bool:
        """Run to the next answer, backtracking no further than the height `base`."""
        while True:
            try:
                return self._run_steps(base, step)
            except Failure:
                step, self.failed_within = None, self.continuation
            except Rewind as rewind:
                if rewind.height <= base:
                    raise
                self.cut(rewind.height)
                step = None
            except BaseException as problem:
                step = self._unwind(located(problem, None, []))

    def _run_steps(self, base: i64, step: Step | None) -> bool:
        trail, frame = self.trail, self.frame
        try:
            while step is not FINISH:
                if step is not None:
                    frame = self.frame
                    if COMPILED:
                        poll()
                    step = step.run(frame)
                    if step is None:
                        self.failed_within = self.continuation
                    continue
                choice = self.choice
                if choice is None or self.height == base:
                    return False
                if len(trail.entries) > choice.mark:
                    trail.undo(choice.mark)
                trail.boundary = tick()  # a builtin may have made variables that its next alternative uses again
                self.frame = choice.frame
                self.continuation = choice.continuation
                step = choice.retry()
                if COMPILED and step is None:
                    poll()
        except ARRIVING_ANYWHERE as problem:
            site = step.first_site if step is not None and self.frame is frame else None
            raise located_if_first(problem, site, frame) from None
        return True

    def _unwind(self, problem: BaseException) -> Step:
        continuation = self.continuation
        while continuation.outer is not None:
            marker = continuation.marker
            if isinstance(marker, Site):
                located(problem, marker, continuation.frame)
            elif isinstance(marker, Handler) and self.catches(problem, marker.ball, marker.height, marker.mark):
                self.frame, self.continuation = continuation.frame, continuation.outer
                return marker.step
            continuation = continuation.outer
        raise problem from None

    def catches(self, problem: BaseException, ball: Term, height: i64, mark: i64) -> bool:
        """Go back to where a `catch` began, and unify its ball with a copy of the thrown term."""
        if not isinstance(problem, PicatError):
            return False
        problem.term = copy_term(problem.term)
        problem.values = tuple([copy_term(value) for value in problem.values])
        self.trail.undo(mark)
        self.cut(height)
        return self.trail.attempt(lambda term: self.unify(ball, term), problem.term)

    def _wake(self, var: Var) -> bool:
        attributes, value = var.attributes, deref(var)
        assert attributes is not None
        on_binding = self.on_solver_binding
        if attributes.solver_variable is not None and on_binding is not None and not on_binding(self, var):
            return False
        if type(value) is Var:
            if attributes.frozen or attributes.actors:
                kept = self.trail.attributes_of(value)
                self.trail.assign(kept, "frozen", kept.frozen + attributes.frozen)
                self.trail.assign(kept, "actors", kept.actors + attributes.actors)
            return True
        for goal in attributes.frozen:  # noqa: SIM110, since `all` would recurse on the C stack
            if not self.wake(goal):
                return False
        return True

    def wake(self, goal: Term) -> bool:
        """Call a goal that has waited, for its first answer; or after `hold_woken`, keep it for `call_woken`."""
        held = self.held.args[0]
        if held is None:
            return self.call_once(goal)
        goals, outer = held
        self.trail.set_argument(self.held, 0, ((goal, goals), outer))
        return True

    def hold_woken(self) -> None:
        self.trail.set_argument(self.held, 0, (None, self.held.args[0]))

    def call_woken(self) -> Step:
        """Call the goals that have woken since `hold_woken`, where they can leave choice points. Then proceed."""
        goals, outer = self.held.args[0] or (None, None)
        self.trail.set_argument(self.held, 0, outer)
        while goals is not None:
            goal, goals = goals
            self.then(Callback(partial(self.start, goal)))
        return self.proceed()

    def binding(self, bind: Callable[[], object], after: Step) -> Step:
        """A step that binds variables, and goes on to `after` for each answer of the goals that this wakes."""

        def run() -> Step | None:
            self.hold_woken()
            if not bind():
                return None
            self.then(after)
            return self.call_woken()

        return Callback(run)


def nothing_held() -> Struct:
    """Its argument is None, or a pair: the goals that are held, latest first, and the hold around this one.

    It is a structure because the trail drops repeated changes to one, so a long loop takes no memory.
    """
    return Struct("held", [None])


def _refuse(var: Var) -> bool:
    return False


@final
class CallbackChoice(ChoicePoint):
    """A choice point with one alternative, which a builtin supplies as a function."""

    def __init__(self, machine: Machine, function: Callable[[], Step | None]) -> None:
        super().__init__([])
        self.machine: Final = machine
        self.function: Final = function

    def retry(self) -> Step | None:
        self.machine.pop()
        return self.function()
