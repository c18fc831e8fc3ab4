"""`picatpy --lsp`: a language server. It reads programs, and never runs one."""

from __future__ import annotations

from importlib.util import find_spec

from picatpy.reports.render import Report, show


def serve(search_path: list[str]) -> int:
    if find_spec("pygls") is None:
        hint = "install it with `pip install 'picatpy[lsp]'`, or in a clone with `pip install '.[lsp]'`"
        show(Report(None, "the language server needs pygls", hint))
        return 1
    from picatpy.editor.server import PicatServer

    return PicatServer(search_path).run()
