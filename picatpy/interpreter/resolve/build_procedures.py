"""Builds a procedure's rules, and the code that chooses among them."""

from __future__ import annotations

from picatpy.interpreter.nodes.call_steps import Redirect, RunDirectly, TabledAnswers, TryRules
from picatpy.interpreter.nodes.calls import FirstAnswer, FirstRule, NoRuleApplies, TabledAnswer
from picatpy.interpreter.nodes.control import Branch
from picatpy.interpreter.nodes.facts import TryFacts
from picatpy.interpreter.nodes.patterns import MatchFact
from picatpy.interpreter.nodes.steps import Determinate, Proceed
from picatpy.interpreter.resolve.build_nodes import last_part, node_for
from picatpy.interpreter.resolve.build_patterns import matching
from picatpy.interpreter.resolve.build_steps import steps_for
from picatpy.interpreter.resolve.builder import NodeBuilder, in_turn
from picatpy.interpreter.resolve.code import Code, ResolvedProcedure, ResolvedRule, goals_of
from picatpy.interpreter.resolve.indexing import index_of
from picatpy.interpreter.runtime.index import ReadyRule
from picatpy.interpreter.runtime.machine import Machine
from picatpy.interpreter.runtime.procedure import Dispatcher, Procedure
from picatpy.interpreter.runtime.states import Executable, Step
from picatpy.interpreter.runtime.tabling import CallTable

_LONGEST_CHAIN = 4  # so few determinate rules are tried in turn sooner than they are looked up


class _RuleBuilder(NodeBuilder):
    def node(self, code: Code) -> Executable:
        return node_for(self, code)

    def steps(self, goal: Code, after: Step) -> Step:
        return steps_for(self, goal, after)

    def ready(self, rule: ResolvedRule, proceed: Step) -> ReadyRule:
        tests = [goal for position, pattern in rule.head for goal in matching(self, pattern, position)]
        if goals_of(rule.guard):
            tests.append(self.test(rule.guard))
        test = in_turn(tests) if tests else None
        if self.procedure.runs_directly:
            return ReadyRule(test, last_part(self, rule.body))
        step = self.steps(rule.body, proceed)
        if isinstance(step, Determinate) and not rule.body.contains("mark"):  # a mark must see the choice point
            return ReadyRule(test, step.goal, step.after, rule.backtrackable)
        return ReadyRule(test, None, step, rule.backtrackable)


def build_procedure(machine: Machine, procedure: ResolvedProcedure) -> CallTable | None:
    """Gives its table, if it has one."""
    ready, table = procedure.ready, None
    if procedure.table_modes is None:
        _build_rules(machine, procedure, ready)
    else:
        untabled = Procedure(ready.name, ready.arity, ready.is_function, machine.depth.limit)
        _build_rules(machine, procedure, untabled)
        table = CallTable(machine, untabled, procedure.table_modes)
        ready.blank, ready.is_determinate = [None] * (ready.arity + 1), procedure.is_determinate
        ready.body = TabledAnswer(table)
        ready.start = RunDirectly(machine, ready) if ready.is_determinate else TabledAnswers(table, ready)
    procedure.rules = []  # only the nodes are needed from here on
    return table


def redirect(machine: Machine, replaced: Procedure, dispatcher: Dispatcher) -> None:
    """Have code that is already linked to a procedure call whatever has its name now."""
    replaced.start = Redirect(machine, dispatcher, replaced)
    replaced.body = FirstAnswer(machine, replaced)


def _build_rules(machine: Machine, procedure: ResolvedProcedure, ready: Procedure) -> None:
    rules, size, proceed = [], ready.arity, Proceed(machine, ready)
    for rule in procedure.rules:
        if rule.body.kind == "fact" and not procedure.runs_directly:  # there may be very many, so spare them a builder
            rules.append(ReadyRule(None, MatchFact(machine, rule.shapes), proceed, backtrackable=True))
        else:
            builder = _RuleBuilder(machine, procedure, rule)
            rules.append(builder.ready(rule, proceed))
            size = max(size, builder.size)
    ready.blank, ready.is_determinate = [None] * (size + 1), procedure.runs_directly
    shapes, otherwise = [rule.shapes for rule in procedure.rules], NoRuleApplies(machine, ready)
    if not procedure.runs_directly:
        index, are_facts = index_of(rules, shapes), all(rule.body.kind == "fact" for rule in procedure.rules)
        ready.start = TryFacts(machine, index, ready) if are_facts else TryRules(machine, index, otherwise)
        return
    ready.start = RunDirectly(machine, ready)
    ready.body = (
        _chain(rules, otherwise) if len(rules) <= _LONGEST_CHAIN else FirstRule(index_of(rules, shapes), otherwise)
    )


def _chain(rules: list[ReadyRule], otherwise: Executable) -> Executable:
    for rule in reversed(rules):
        assert rule.body is not None
        otherwise = rule.body if rule.test is None else Branch(rule.test, rule.body, otherwise)
    return otherwise
