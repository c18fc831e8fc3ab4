"""The loop that reads, runs and prints."""

from __future__ import annotations

import re
from functools import partial

from picatpy.interpreter.resolve.constructs import CONSTRUCTS
from picatpy.interpreter.resolve.terms import variables_outside_loops
from picatpy.repl import entries, help
from picatpy.repl.answers import answer_lines
from picatpy.repl.console import Console
from picatpy.reports.errors import report_of
from picatpy.reports.render import show
from picatpy.session import Session
from picatpy.syntax.parser import parse_program, parse_query
from picatpy.syntax.source import Source, SourceError
from picatpy.syntax.tree import Node, Rule
from picatpy.terms.errors import Expired, Halt, PicatError

_PROMPT = "<prompt>"
_HELP = re.compile(r"\s*help\(\s*(\S+?)(?:\s*/\s*\d+)?\s*\)\s*\.?\s*")


class TopLevel:
    def __init__(self, session: Session, console: Console) -> None:
        self._session = session
        self._console = console
        session.has_prompt = True
        if session.debugging.tracer is None:  # or else a flag has said whether it asks
            session.debugging.is_interactive = True
        self._rules_in_a_row = ""  # the text of the definition that the last entries made

    def run(self) -> int:
        while (text := self._read()) is not None:
            try:
                self._enter(Source(_PROMPT, text))
            except Halt:
                break
            except (SourceError, PicatError, Expired, KeyboardInterrupt) as problem:
                show(report_of(problem, self._session))
        return 0

    def _read(self) -> str | None:
        debugging = self._session.debugging
        debugging.between_queries()
        if debugging.tracer is not None and debugging.tracer.mode != "off":
            print(f"{{{debugging.tracer.mode.title()} mode}}")
        return self._console.read()

    def _enter(self, source: Source) -> None:
        if (topic := _HELP.fullmatch(source.text)) and not self._is_defined("help", 1, False):
            print(help.describe(self._session, topic[1].strip("'\"$")))  # not parsed, since it may be `foreach` or `:=`
            return
        if source.text.strip() == ";":  # the last answer was known to be the last, so none was asked about
            print("no")
            return
        goal = self._session.run(lambda: self._define_or_parse(source))
        if goal is None:
            return
        self._rules_in_a_row = ""
        is_profiled = goal.kind == "call" and goal.value == "profile" and len(goal.args) == 1
        if is_profiled and not self._is_defined("profile", 1, False):
            self._profile(goal.args[0])
        else:
            self._answer(goal)

    def _profile(self, goal: Node) -> None:
        from picatpy.reports.profiles import profiling, show_profile

        with profiling(self._session) as profile:
            try:
                self._answer(goal.args[0] if goal.kind == "quote" else goal)
            finally:
                show_profile(profile)

    def _define_or_parse(self, source: Source) -> Node | None:
        """Gives the query, if that is what the text is."""
        if entries.is_blank(source):
            return None
        goal = None if entries.is_program_text(source) else self._as_query(source)
        if goal is None:
            self._define(source)
        return goal

    def _as_query(self, source: Source) -> Node | None:
        """`f(X) = X + 1.` could be either. It is a rule if `f` is new, or if it adds to the rules just typed."""
        try:
            items = parse_program(source) if entries.ends_with_dot(source) else []
        except SourceError:
            items = []
        if len(items) > 1:
            return None
        for rule in items:
            if isinstance(rule, Rule) and rule.result is not None and rule.head.kind == "call":
                known = {node.value for node in rule.head.walk()}
                asks = any(node.value not in known for node in variables_outside_loops(rule.result))
                if not asks and (not self._is_defined(*rule.key) or self._continues(rule)):
                    return None
        return parse_query(source)

    def _is_defined(self, name: str, arity: int, is_function: bool) -> bool:
        loader = self._session.loader
        key = name, arity, is_function
        return key in CONSTRUCTS or loader.find(key, loader.global_module) is not None

    def _continues(self, rule: Rule) -> bool:
        earlier = _rules(Source(_PROMPT, self._rules_in_a_row))
        return bool(earlier) and earlier[-1].key == rule.key

    def _define(self, source: Source) -> None:
        rules = _rules(source)
        if rules and self._continues(rules[0]):
            source = Source(_PROMPT, f"{self._rules_in_a_row}\n{source.text}")
        self._session.load(source)
        self._rules_in_a_row = source.text if rules else ""
        members = self._session.loader.global_module.members
        for key in dict.fromkeys(rule.key for rule in rules):
            count = len(getattr(members.get(key), "rules", ()))
            print(f"{key[0]}/{key[1]} has {count} rule{'s' * (count != 1)}")
        if not rules:
            print("yes")

    def _answer(self, goal: Node) -> None:
        query = self._session.run(lambda: self._session.query(goal, {}))
        try:
            while True:
                answer = self._session.run(query.next)
                lines = [] if answer is None else self._session.run(partial(answer_lines, answer))
                asks = bool(lines) and query.may_have_more
                for line in lines[:-1] if asks else lines:
                    print(line)
                if not (asks and self._console.wants_more(lines[-1])):
                    print("no" if answer is None else "yes")
                    return
        finally:
            self._session.run(query.close)


def _rules(source: Source) -> list[Rule]:
    return [item for item in parse_program(source) if isinstance(item, Rule)]
