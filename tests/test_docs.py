"""The manual's code runs and prints what the manual says, and its lists are current."""

import re
import subprocess
import sys

import pytest

import picatpy
from picatpy import arguments, catalogue
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
COMPILERS_PAGES = {"encodings.md", "options.md", "python-models.md"}  # tests/sat runs their Python


def blocks(language, pages=PAGES):
    """Each block of code, with the `text` block that follows it if there is one."""
    pattern = re.compile(rf"```{language}\n(.*?)```(?:\s+```text\n(.*?)```)?", re.DOTALL)
    return [pytest.param(*found, id=page.name) for page in pages for found in pattern.findall(page.read_text("utf-8"))]


@pytest.mark.parametrize(("program", "shown"), blocks("picat"))
def test_picat_block(run, program, shown):
    status, out, err = run(program)
    assert out + err == shown if shown else status == 0


@pytest.mark.parametrize(("script", "shown"), blocks("python", [p for p in PAGES if p.name not in COMPILERS_PAGES]))
def test_python_block(environment, script, shown):
    done = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, shown, "")


@pytest.mark.parametrize(("session", "_"), blocks("repl"))
def test_repl_block(command, session, _):
    lines = session.splitlines()
    typed = [
        line.removeprefix("Picat> ") if line.startswith("Picat> ") else ";"
        for line in lines
        if re.search(r"^Picat> |\?;$", line)
    ]
    assert command(stdin="\n".join(typed)).out.splitlines() == [
        line for line in lines if not line.startswith("Picat> ")
    ]


def test_the_reference_page_is_current_and_every_builtin_is_described():
    assert (ROOT / "docs" / "builtins.md").read_text("utf-8") == catalogue.reference_page()
    assert [entry.usage for entry in catalogue.standard_entries() if not entry.description] == []


def test_every_public_name_and_flag_is_documented():
    public = (ROOT / "docs" / "python.md").read_text("utf-8").partition("## What is public")[2]
    assert [name for name in picatpy.__all__ if f"`{name}`" not in public] == []
    manual = "".join((ROOT / "docs" / name).read_text("utf-8") for name in ("command-line.md", "options.md"))
    flags = re.findall(r"^  --([\w-]+)", arguments.parser().format_help(), re.MULTILINE)
    assert [flag for flag in flags if f"--{flag}" not in manual and f"`{flag.replace('-', '_')}`" not in manual] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    def exists(link):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        headings = (
            re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE) if anchor and target.exists() else []
        )
        return target.exists() and anchor in [
            "",
            *[re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings],
        ]

    assert [link for link in re.findall(r"\]\((?!http)([^) ]+)\)", page.read_text("utf-8")) if not exists(link)] == []
