"""Who wins when a program defines a name that the library has: Picat's builtins do, and ours give way."""

import pytest

from picatpy.builtins import LIBRARY
from picatpy.interpreter.program import picat_names
from picatpy.interpreter.program.loader import Loader

MINE = """module mine.
all_equal(_) => println(own).
among(_, _, _) => println(own).
regex_match(_, _) => println(own).
private
odd_parity(_) => println(own).
"""


@pytest.mark.parametrize(
    ("imports", "goal", "printed"),
    [
        ("cp, mine", "all_equal([1, 1])", ""),
        ("mine, cp", "all_equal([1, 1])", "own\n"),
        ("cp, mine", "among(1, [1], [1])", "own\n"),
        ("cp, mine", "G = $among(1, [1], [1]), call(G)", "own\n"),
        ("cp, mine", "cp.among(1, [1], [1])", ""),
        ("cp, mine", "odd_parity([1])", ""),
        ("regex, mine", 'regex_match("a", "b")', "own\n"),
    ],
)
def test_picats_names_go_by_the_order_of_imports_and_ours_give_way(run, tmp_path, imports, goal, printed):
    (tmp_path / "mine.pi").write_text(MINE)
    assert run(f"import {imports}.\nmain => {goal}.") == (0, printed, "")


def test_builtins_that_picats_guide_leaves_out_win_too(run):
    program = """main => println(insert_ordered_no_dup([1], 2)), println([X : X in 1..3, until(X > 1)]).
        insert_ordered_no_dup(_, _) = own.
        until(_) => true."""
    assert run(program) == (0, "[1,2]\n[1]\n", "")


def test_an_arity_that_picat_lacks_gives_way(run):
    assert (
        run("main => println(new_array(1,1,1,1,1,1,1,1,1,1,1)).\nnew_array(_,_,_,_,_,_,_,_,_,_,_) = own.").out
        == "own\n"
    )


def test_a_module_that_picat_lacks_gives_way(run, tmp_path):
    (tmp_path / "regex.pi").write_text("module regex.\nregex_match(_, _) => println(own).")
    assert run('import regex.\nmain => regex_match("a", "b").') == (0, "own\n", "")


@pytest.mark.parametrize("name", ["util", "bp"])
def test_picats_modules_keep_their_names(run, name):
    status, _, err = run(f"module {name}.\nmain => true.")
    assert (status, "is the name of a standard module" in err) == (1, True)


@pytest.mark.parametrize("name", LIBRARY)
def test_the_library_has_every_builtin_that_is_listed_as_picats(name):
    loader = Loader(LIBRARY, [])
    assert picat_names._builtins_of(name) <= loader.members(loader.standard(name)).keys()
