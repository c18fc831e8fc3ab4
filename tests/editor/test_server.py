"""The language server as a process, through pygls's client."""

import asyncio
import json
import subprocess
import sys

import pytest
from lsprotocol import types
from pygls.lsp.client import LanguageClient

SHAPES = """\
module shapes.

/* The area of
   a rectangle. */
area(Width, Height) = Width * Height.

private
hidden => true.
"""
MAIN = """\
import shapes, util.

% Prints one area.
show(Side) => println(area(Side, Side)).

main =>
    println("\U0001f600é"), show(2), Lonely = 1,
    foreach (I in 1..2) println(I.area(3).to_string().len), show(shapes.area(I, 1)) end.
"""


class Editor:
    def __init__(self, folder, encoding):
        self.folder, self.encoding = folder, encoding
        self.loop = asyncio.new_event_loop()
        self.client = LanguageClient("test", "1")
        self.published = asyncio.Queue()
        self.client.feature(types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)(lambda params: self.published.put_nowait(params))
        self.document = types.TextDocumentIdentifier((folder / "main.pi").as_uri())
        self.text = None

    def do(self, start):
        async def run():
            started = start()
            return None if started is None else await asyncio.wait_for(started, 60)

        return self.loop.run_until_complete(run())

    def start(self, environment):
        self.do(lambda: self.client.start_io(sys.executable, "-m", "picatpy", "--lsp", env=environment))
        general = types.GeneralClientCapabilities(position_encodings=[self.encoding])
        params = types.InitializeParams(types.ClientCapabilities(general=general), root_uri=self.folder.as_uri())
        self.capabilities = self.do(lambda: self.client.initialize_async(params)).capabilities

    def stop(self):
        self.do(lambda: self.client.shutdown_async(None))
        self.do(lambda: self.client.exit(None))
        self.do(self.client.stop)
        self.loop.close()

    def type(self, text):
        """Gives the diagnostics."""
        uri, is_new, self.text = self.document.uri, self.text is None, text
        if is_new:
            item = types.TextDocumentItem(uri, "picat", 1, text)
            self.do(lambda: self.client.text_document_did_open(types.DidOpenTextDocumentParams(item)))
        else:
            changes = [types.TextDocumentContentChangeWholeDocument(text)]
            params = types.DidChangeTextDocumentParams(types.VersionedTextDocumentIdentifier(2, uri), changes)
            self.do(lambda: self.client.text_document_did_change(params))
        return self.do(self.published.get).diagnostics

    def after(self, piece):
        lines = self.text[: self.text.index(piece) + len(piece)].split("\n")
        codec, unit = {"utf-8": ("utf-8", 1), "utf-16": ("utf-16-le", 2), "utf-32": ("utf-32-le", 4)}[self.encoding]
        return types.Position(len(lines) - 1, len(lines[-1].encode(codec)) // unit)

    def ask(self, request, kind, piece=None, **more):
        if piece is not None:
            more["position"] = self.after(piece)
        method = getattr(self.client, f"text_document_{request}_async")
        return self.do(lambda: method(kind(text_document=self.document, **more)))

    def hover(self, piece):
        found = self.ask("hover", types.HoverParams, piece)
        return found and found.contents.value


@pytest.fixture
def editor(request, tmp_path, environment):
    (tmp_path / "shapes.pi").write_text(SHAPES)
    (tmp_path / "other.pi").write_text("import shapes.\none = area(1, 1).")
    (tmp_path / "unrelated.pi").write_text("area(_, _) = 0.\none = area(1, 1).")
    made = Editor(tmp_path, getattr(request, "param", "utf-16"))
    made.start(environment)
    yield made
    made.stop()


def places(locations):
    return [(each.uri.rpartition("/")[2], each.range.start.line, each.range.start.character) for each in locations]


@pytest.mark.parametrize("editor", ["utf-8", "utf-16", "utf-32"], indirect=True)
def test_columns_count_in_the_agreed_encoding(editor):
    (found,) = editor.type(MAIN.replace("\n", "\r\n"))
    assert editor.capabilities.position_encoding == editor.encoding
    assert found.range == types.Range(editor.after("show(2), "), editor.after("Lonely"))
    assert (found.severity, "singleton" in found.message) == (types.DiagnosticSeverity.Warning, True)
    assert editor.hover('"), sh') == "show(Side)\n    Prints one area."


def test_diagnostics_follow_the_text_and_nothing_runs(editor, tmp_path):
    assert editor.type('main => close(open("made.txt", write)), hidden.\n')[0].message.startswith("there is no")
    assert editor.type("main => X = (1.\n")[0].severity == types.DiagnosticSeverity.Error
    assert list(editor.type("main => true.\n")) == []
    assert list(editor.type("")) == []
    assert not (tmp_path / "made.txt").exists()
    (tmp_path / "shapes.pi").write_text("module shapes.\narea(")
    (found,) = editor.type(MAIN)
    assert (found.range.start, "shapes.pi:2" in found.message) == (editor.after("import "), True)


def test_hover(editor):
    editor.type(MAIN)
    assert editor.hover("println(are") == "area(Width, Height) = Result\n    The area of a rectangle."
    assert editor.hover("to_string().le").startswith("len(Term) = Result\n    The number of elements")
    assert editor.hover("forea").startswith("foreach (Pattern in Collection")
    assert editor.hover("% Pri") is None


def test_definitions_and_references_across_modules(editor):
    editor.type(MAIN)
    for piece in ("println(are", "I.are", "shapes.are"):
        assert places(editor.ask("definition", types.DefinitionParams, piece)) == [("shapes.pi", 4, 0)]
    assert places(editor.ask("definition", types.DefinitionParams, "import sha")) == [("shapes.pi", 0, 0)]
    assert places(editor.ask("definition", types.DefinitionParams, "area(Side, Si")) == [("main.pi", 3, 5)]
    found = editor.ask("references", types.ReferenceParams, "I.are", context=types.ReferenceContext(True))
    in_main = [("main.pi", 3, 22), ("main.pi", 7, 34), ("main.pi", 7, 72)]
    assert places(found) == [*in_main, ("shapes.pi", 4, 0), ("other.pi", 1, 6)]


def test_it_answers_while_the_text_does_not_parse(editor):
    editor.type(MAIN.replace("% Prints", "broken(Thing) => X = area([1, 2], (3), \n\n% Prints"))
    help_ = editor.ask("signature_help", types.SignatureHelpParams, "[1, 2], (3")
    assert (help_.signatures[0].label, help_.active_parameter) == ("area(Width, Height) = Result", 1)
    labels = {item.label for item in editor.ask("completion", types.CompletionParams, "X = ar")}
    assert labels >= {"area", "show", "Thing", "sort", "split", "foreach"} and not labels & {"hidden", "solve"}
    outline = editor.ask("document_symbol", types.DocumentSymbolParams)
    assert [symbol.name for symbol in outline] == ["broken/1", "show/1", "main/0"]
    assert editor.hover('"), sh') == "show(Side)\n    Prints one area."
    assert places(editor.ask("definition", types.DefinitionParams, "X = ar")) == [("shapes.pi", 4, 0)]


def test_completion_after_a_module_and_a_signature_after_a_dot(editor):
    editor.type(MAIN)
    assert [item.label for item in editor.ask("completion", types.CompletionParams, "shapes.a")] == ["area"]
    assert editor.ask("signature_help", types.SignatureHelpParams, "I.area(").active_parameter == 1


def test_colours(editor):
    editor.type('/* a\nb */ p(X) => X = "\U0001f600", q, 1 > red.')
    data = editor.ask("semantic_tokens_full", types.SemanticTokensParams).data
    legend = editor.capabilities.semantic_tokens_provider.legend.token_types
    assert [(*data[at : at + 3], legend[data[at + 3]]) for at in range(0, len(data), 5)] == [
        *[(0, 0, 4, "comment"), (1, 0, 4, "comment"), (0, 5, 1, "function"), (0, 2, 1, "variable")],
        *[(0, 3, 2, "keyword"), (0, 3, 1, "variable"), (0, 2, 1, "operator"), (0, 2, 4, "string")],
        *[(0, 6, 1, "function"), (0, 3, 1, "number"), (0, 2, 1, "operator"), (0, 2, 3, "enumMember")],
    ]


def test_without_pygls_the_flag_says_what_to_install(command, monkeypatch):
    monkeypatch.setitem(sys.modules, "pygls", None)
    status, _, err = command("--lsp")
    assert (status, "picatpy[lsp]" in err) == (1, True)


def framed(method, **more):
    body = json.dumps({"jsonrpc": "2.0", "method": method, **more}).encode()
    return b"Content-Length: %d\r\n\r\n%b" % (len(body), body)


START = framed("initialize", id=1, params={"processId": None, "rootUri": None, "capabilities": {}})
SHUTDOWN, EXIT = framed("shutdown", id=2), framed("exit")


@pytest.mark.parametrize(
    ("flags", "messages", "closes", "status"),
    [
        (["--stdio", "--clientProcessId=1"], START + SHUTDOWN + EXIT, False, 0),
        (["--clientProcessId", "1"], START + EXIT, False, 1),
        ([], START + SHUTDOWN, True, 0),
        ([], START + SHUTDOWN[:-5], True, 1),
    ],
    ids=["shutdown and exit", "exit alone", "shutdown and end of input", "input cut off"],
)
def test_the_status_says_whether_it_was_shut_down(environment, flags, messages, closes, status):
    words, pipe = [sys.executable, "-m", "picatpy", "--lsp", *flags], subprocess.PIPE
    with subprocess.Popen(words, stdin=pipe, stdout=pipe, stderr=pipe, env=environment) as server:
        server.stdin.write(messages)
        server.stdin.close() if closes else server.stdin.flush()
        assert server.wait() == status
        assert b"capabilities" in server.stdout.read() and b"Traceback" not in server.stderr.read()


def test_an_editors_flags_need_lsp(command):
    status, _, err = command("--stdio")
    assert (status, "need --lsp" in err) == (2, True)
