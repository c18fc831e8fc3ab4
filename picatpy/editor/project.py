"""The files that a document can reach, and what a name means across them. An open document counts as it is typed."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import islice

from picatpy.editor.symbols import File, Mention, Procedure
from picatpy.session import Limits, Session
from picatpy.syntax.source import Source

_FILES_KEPT = 64
_MOST_FILES_SEARCHED = 5_000  # for references; an editor's root may be a whole home folder

_file = lru_cache(_FILES_KEPT)(File)


class Project:
    def __init__(self, search_path: list[str], open_texts: Callable[[], dict[str, str]]) -> None:
        self.search_path = search_path
        self.session = Session(search_path, Limits())  # nothing is ever loaded into it
        self._open_texts = open_texts

    def _text(self, path: str) -> str:
        texts = self._open_texts()
        if path in texts:
            return texts[path]
        try:
            return Source.read(path).text if os.path.isfile(path) else ""
        except OSError:
            return ""

    def file(self, path: str) -> File:
        return _file(path, self._text(path))

    def located(self, name: str, beside: File) -> File | None:
        path = self.session.loader.locate(name, os.path.dirname(beside.path))
        return None if path is None else self.file(os.path.abspath(path))

    def with_includes(self, file: File) -> list[File]:
        files = [file]
        for each in files:
            included = [self.located(name, each) for name in each.includes]
            files += [other for other in included if other and all(other.path != known.path for known in files)]
        return files

    def imported_names(self, file: File) -> list[str]:
        return [name.name for each in self.with_includes(file) for name in each.imports]

    def visible(self, file: File, module: str | None = None) -> Iterator[Procedure]:
        """The program's own procedures that the file can call, the nearest first; or only those of one module."""
        if module in (None, file.module):
            for each in self.with_includes(file):
                yield from each.procedures.values()
        for name in self.imported_names(file):
            imported = self.located(name + ".pi", file) if module in (None, name) else None
            for each in self.with_includes(imported) if imported else ():
                yield from (found for found in each.procedures.values() if not found.definition.is_private)

    def meaning(self, file: File, mention: Mention) -> list[Procedure]:
        """One procedure, unless the mention gives no arity, or both a function and a predicate fit."""
        fitting = [
            procedure
            for procedure in self.visible(file, mention.module)
            if procedure.head.name == mention.name and mention.arity in (None, procedure.head.arity)
        ]
        return [procedure for procedure in fitting if procedure.file is fitting[0].file]

    def references(self, file: File, mention: Mention, roots: list[str]) -> Iterator[tuple[File, Mention]]:
        """Of a builtin, only those in the same file."""
        wanted = self._identity(file, mention)
        paths = [file.path]
        if wanted:
            paths += [*[path for path, _ in wanted], *self._open_texts()]
            paths += islice(_programs_under([os.path.dirname(file.path), *roots]), _MOST_FILES_SEARCHED)
        for path in dict.fromkeys(paths):
            if mention.name in self._text(path):
                yield from self._mentions_in(self.file(path), mention, wanted)

    def _mentions_in(self, file: File, like: Mention, wanted: set[tuple[str, int]]) -> Iterator[tuple[File, Mention]]:
        for clause in file.clauses:
            for mention in sorted(each for each in file.mentions(clause) if each.name == like.name):
                identity = self._identity(file, mention)
                if identity & wanted or (not wanted and not identity and mention.arity == like.arity):
                    yield file, mention

    def _identity(self, file: File, mention: Mention) -> set[tuple[str, int]]:
        return {(procedure.file.path, procedure.head.start) for procedure in self.meaning(file, mention)}


def _programs_under(folders: list[str]) -> Iterator[str]:
    for top in dict.fromkeys(filter(None, folders)):
        for folder, inner, names in islice(os.walk(top), _MOST_FILES_SEARCHED):
            inner[:] = sorted(name for name in inner if not name.startswith("."))
            yield from (os.path.join(folder, name) for name in sorted(names) if name.endswith(".pi"))
