"""The requests and notifications of the Language Server Protocol, on pygls."""

from __future__ import annotations

import asyncio
import logging
import sys
from collections.abc import Callable
from typing import Any

from lsprotocol import types
from pygls import uris
from pygls.lsp.server import LanguageServer

from picatpy.decoding import with_plain_newlines
from picatpy.editor import colours, cursor, describing
from picatpy.editor.diagnostics import diagnostics
from picatpy.editor.positions import Positions
from picatpy.editor.project import Project
from picatpy.editor.symbols import File
from picatpy.syntax.source import Source
from picatpy.version import __version__

_PAUSE = 0.01  # seconds after a change, so that a burst of them is checked once

_AtCursor = types.HoverParams | types.CompletionParams | types.SignatureHelpParams | types.DefinitionParams


def _path(uri: str) -> str:
    """A document that has no file goes by its URI."""
    return (uris.to_fs_path(uri) if uri.startswith("file:") else None) or uri


class _Brief(logging.Formatter):
    """pygls logs a message that is cut off, or an editor that has gone, with a traceback."""

    def formatException(self, ei: Any) -> str:
        return f"{ei[0].__name__}: {ei[1]}"


class PicatServer(LanguageServer):
    def __init__(self, search_path: list[str]) -> None:
        super().__init__("picatpy", __version__, types.TextDocumentSyncKind.Full)
        self._project = Project(search_path, self._open_texts)
        self._waiting: dict[str, asyncio.TimerHandle] = {}
        self._was_shut_down = False
        legend = types.SemanticTokensLegend(colours.TOKEN_TYPES, [])
        self._serve(types.SHUTDOWN, self._shut_down)
        self._serve(types.TEXT_DOCUMENT_DID_OPEN, self._changed)
        self._serve(types.TEXT_DOCUMENT_DID_CHANGE, self._changed)
        self._serve(types.TEXT_DOCUMENT_DID_SAVE, self._saved)
        self._serve(types.TEXT_DOCUMENT_DID_CLOSE, self._closed)
        self._serve(types.TEXT_DOCUMENT_HOVER, self._hover)
        self._serve(types.TEXT_DOCUMENT_COMPLETION, self._completion)
        self._serve(types.TEXT_DOCUMENT_SIGNATURE_HELP, self._signatures, types.SignatureHelpOptions(["(", ","]))
        self._serve(types.TEXT_DOCUMENT_DEFINITION, self._definition)
        self._serve(types.TEXT_DOCUMENT_REFERENCES, self._references)
        self._serve(types.TEXT_DOCUMENT_DOCUMENT_SYMBOL, self._outline)
        self._serve(types.TEXT_DOCUMENT_SEMANTIC_TOKENS_FULL, self._colours, legend)

    def run(self) -> int:
        """Serves until `exit` or the end of the input. As the protocol asks, the status is 0 only after `shutdown`."""
        log = logging.StreamHandler()
        log.setFormatter(_Brief("picatpy: %(message)s"))
        logging.basicConfig(handlers=[log])
        with open(sys.stdout.fileno(), "wb", closefd=False) as output:  # pygls closes the stream that it is given
            self.start_io(stdout=output)
        return 0 if self._was_shut_down else 1

    def _shut_down(self, params: None) -> None:
        self._was_shut_down = True
        for uri in list(self._waiting):
            self._call_off(uri)

    def _serve(self, feature: str, method: Callable[[Any], Any], options: Any = None) -> None:
        self.feature(feature, options)(lambda params: method(params))  # pygls sets attributes, which a method refuses

    def _open_texts(self) -> dict[str, str]:
        return {_path(each.uri): with_plain_newlines(each.source) for each in self.workspace.text_documents.values()}

    def _positions(self, text: str) -> Positions:
        return Positions(text, types.PositionEncodingKind(self.workspace.position_encoding or "utf-16").value)

    def _at_cursor(self, params: _AtCursor | types.ReferenceParams) -> tuple[File, int]:
        file = self._project.file(_path(params.text_document.uri))
        return file, self._positions(file.text).offset(params.position)

    def _locations(self, spans: list[tuple[File, int, int]]) -> list[types.Location]:
        opened = {_path(each.uri): each.uri for each in self.workspace.text_documents.values()}
        positions = {file: self._positions(file.text) for file in {span[0] for span in spans}}
        return [
            types.Location(opened.get(file.path) or uris.from_fs_path(file.path) or "", positions[file].range(*span))
            for file, *span in spans
        ]

    def _changed(self, params: types.DidOpenTextDocumentParams | types.DidChangeTextDocumentParams) -> None:
        self._check_soon(params.text_document.uri)

    def _saved(self, params: types.DidSaveTextDocumentParams) -> None:
        """Any other document may import this one."""
        for document in self.workspace.text_documents.values():
            self._check_soon(document.uri)

    def _closed(self, params: types.DidCloseTextDocumentParams) -> None:
        self._call_off(params.text_document.uri)
        self.text_document_publish_diagnostics(types.PublishDiagnosticsParams(params.text_document.uri, []))

    def _call_off(self, uri: str) -> None:
        if uri in self._waiting:
            self._waiting.pop(uri).cancel()

    def _check_soon(self, uri: str) -> None:
        self._call_off(uri)
        self._waiting[uri] = asyncio.get_running_loop().call_later(_PAUSE, self._check, uri)

    def _check(self, uri: str) -> None:
        document = self.workspace.get_text_document(uri)
        source = Source(_path(uri), with_plain_newlines(document.source))
        found = diagnostics(uri, source, self._project.search_path, self._positions(source.text))
        self.text_document_publish_diagnostics(types.PublishDiagnosticsParams(uri, found, document.version))

    def _hover(self, params: types.HoverParams) -> types.Hover | None:
        text = describing.hover_text(self._project, *self._at_cursor(params))
        return None if text is None else types.Hover(types.MarkupContent(types.MarkupKind.PlainText, text))

    def _completion(self, params: types.CompletionParams) -> list[types.CompletionItem]:
        return describing.completions(self._project, *self._at_cursor(params))

    def _signatures(self, params: types.SignatureHelpParams) -> types.SignatureHelp | None:
        return describing.signatures(self._project, *self._at_cursor(params))

    def _definition(self, params: types.DefinitionParams) -> list[types.Location]:
        file, offset = self._at_cursor(params)
        for name in file.imports:
            if name.start <= offset <= name.end:
                module = self._project.located(name.name + ".pi", file)
                return self._locations([(module, 0, 0)] if module else [])
        mention = cursor.mention_at(file, offset)
        if mention is None:
            return self._locations(_uses_of_variable(file, offset)[:1])
        procedures = self._project.meaning(file, mention)
        return self._locations([(each.file, each.head.start, each.head.end) for each in procedures])

    def _references(self, params: types.ReferenceParams) -> list[types.Location]:
        file, offset = self._at_cursor(params)
        mention = cursor.mention_at(file, offset)
        if mention is None:
            return self._locations(_uses_of_variable(file, offset))
        roots = [self.workspace.root_path or "", *[_path(folder.uri) for folder in self.workspace.folders.values()]]
        found = self._project.references(file, mention, roots)
        with_heads = params.context.include_declaration
        return self._locations([(owner, at.start, at.end) for owner, at in found if with_heads or not at.is_head])

    def _outline(self, params: types.DocumentSymbolParams) -> list[types.DocumentSymbol]:
        file = self._project.file(_path(params.text_document.uri))
        positions = self._positions(file.text)
        return [
            types.DocumentSymbol(
                f"{name}/{arity}",
                types.SymbolKind.Function if is_function else types.SymbolKind.Method,
                positions.range(procedure.head.start, procedure.end),
                positions.range(procedure.head.start, procedure.head.end),
                procedure.entry.usage,
            )
            for (name, arity, is_function), procedure in file.procedures.items()
        ]

    def _colours(self, params: types.SemanticTokensParams) -> types.SemanticTokens:
        file = self._project.file(_path(params.text_document.uri))
        return types.SemanticTokens(colours.semantic_tokens(file, self._positions(file.text)))


def _uses_of_variable(file: File, offset: int) -> list[tuple[File, int, int]]:
    """In its rule, if the cursor is on one."""
    token = cursor.token_at(file, offset)
    uses = [piece for piece in cursor.variables_around(file, offset) if token is not None and piece[2] == token[2]]
    return [(file, start, start + len(name)) for start, _, name in uses]
