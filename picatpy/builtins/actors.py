"""Actors: calls that wait for events on variables. `program/action_rules.py` turns action rules into calls of these."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING

from picatpy.interpreter.runtime.builtin import Family
from picatpy.interpreter.runtime.conversions import Goal, List
from picatpy.interpreter.runtime.machine import Machine
from picatpy.interpreter.runtime.states import Callback, Closure, Step
from picatpy.terms.copying import variables
from picatpy.terms.opaque import Opaque
from picatpy.terms.types import NIL, Term, Var

if TYPE_CHECKING:
    from picatpy.solver.model import Domain

basic = Family("basic")

_PORTS = {"ins": "ins", "bound": "bound", "dom": "dom", "event": "dom", "dom_any": "any"}


class Actor(Opaque):
    """Backtracking undoes the changes to its fields."""

    def __init__(self) -> None:
        self.goal: Term = None  # chooses one of its rules, and runs that
        self.is_alive = True
        self.rules_attached: frozenset[int] = frozenset()
        self.event: Term = None  # None on the first call


class Events:
    """An actor is not interrupted: what it posts waits until it has finished."""

    is_backtrackable = True

    def __init__(self, machine: Machine) -> None:
        self._machine = machine
        self._waiting: tuple[tuple[Actor, Term], ...] = ()
        self._is_handling = False

    def post(self, actors: list[Actor], event: Term) -> bool:
        return self._machine.wake(self.as_goal(actors, event))

    def as_goal(self, actors: list[Actor], event: Term) -> Closure:
        return Closure(Callback(partial(self._handle, actors, event)), [], [])

    def _handle(self, actors: list[Actor], event: Term) -> Step:
        trail = self._machine.trail
        trail.assign(self, "_waiting", (*self._waiting, *[(actor, event) for actor in actors]))
        if self._is_handling:
            return self._machine.proceed()
        trail.assign(self, "_is_handling", True)
        return self._handle_waiting()

    def _handle_waiting(self) -> Step:
        machine, waiting = self._machine, self._waiting
        if waiting:
            machine.trail.assign(self, "_waiting", ())
            machine.then(Callback(self._handle_waiting))
            for actor, event in reversed(waiting):
                machine.then(Callback(partial(self._run, actor, event)))
        else:
            machine.trail.assign(self, "_is_handling", False)
        return machine.proceed()

    def _run(self, actor: Actor, event: Term) -> Step:
        actor.event = event
        return self._machine.start(actor.goal) if actor.is_alive else self._machine.proceed()


# No program can spell the next five names without quotes, and the manual does not list them.


@basic.function("$new_actor")
def new_actor(machine: Machine) -> Term:
    return Actor()


@basic.predicate("$start_actor")
def start_actor(machine: Machine, actor: Term, goal: Goal) -> bool:
    actor.goal = goal
    return machine.wake(goal)


@basic.predicate("$retire_actor")
def retire_actor(machine: Machine, actor: Term) -> bool:
    machine.trail.assign(actor, "is_alive", False)
    return True


@basic.predicate("$attach_actor")
def attach_actor(machine: Machine, actor: Term, rule: int, events: List) -> bool:
    if rule not in actor.rules_attached:
        machine.trail.assign(actor, "rules_attached", actor.rules_attached | {rule})
        for event in events:
            for channel in variables(event.args[0]):
                _attach(machine, actor, _PORTS[event.name], channel, once_for_each_value=len(event.args) == 2)
    return True


@basic.predicate("$actor_event")
def actor_event(machine: Machine, actor: Term, event: Term) -> bool:
    return actor.event is not None and machine.unify(event, actor.event)


def _attach(machine: Machine, actor: Actor, port: str, channel: Var, once_for_each_value: bool) -> None:
    events, attributes = machine.service(Events), machine.trail.attributes_of(channel)
    machine.trail.assign(attributes, "actors", (*attributes.actors, (port, actor)))
    if port == "ins":
        machine.trail.assign(attributes, "frozen", (*attributes.frozen, events.as_goal([actor], NIL)))
    elif attributes.solver_variable is not None:
        from picatpy.builtins.constraints.posting import Posting

        def on_change(old: Domain, new: Domain) -> bool:
            values = islice(_events(port, old, new), None if once_for_each_value else 1)
            return all(events.post([actor], value) for value in values)

        machine.service(Posting).watch(channel, on_change)


def _events(port: str, old: Domain, new: Domain) -> Iterable[Term]:
    """A variable that has come down to one value posts only to `ins`."""
    if new.lo == new.hi:
        return []
    if port == "bound":
        return [NIL] if (old.lo, old.hi) != (new.lo, new.hi) else []
    return old - new if port == "any" else (old - new).clip(new.lo, new.hi)


def _post(machine: Machine, channel: Term, port: str, event: Term) -> bool:
    attached = channel.attributes.actors if type(channel) is Var and channel.attributes else ()
    return machine.service(Events).post([actor for its_port, actor in attached if its_port == port], event)


@basic.predicate("post_event", "post_event_dom")
def post_event(machine: Machine, channel: Term, event: Term) -> bool:
    """Wakes the actors that wait on `event(Channel, Event)` or `dom(Channel, Event)`."""
    return _post(machine, channel, "dom", event)


@basic.predicate("post_event_any")
def post_event_any(machine: Machine, channel: Term, event: Term) -> bool:
    """Wakes the actors that wait on `dom_any(Channel, Event)`."""
    return _post(machine, channel, "any", event)


@basic.predicate("post_event_ins")
def post_event_ins(machine: Machine, channel: Term) -> bool:
    """Wakes the actors that wait on `ins(Channel)`."""
    return _post(machine, channel, "ins", NIL)


@basic.predicate("post_event_bound")
def post_event_bound(machine: Machine, channel: Term) -> bool:
    """Wakes the actors that wait on `bound(Channel)`."""
    return _post(machine, channel, "bound", NIL)
