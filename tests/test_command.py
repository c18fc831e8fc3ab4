"""The command line: arguments, modules, exit statuses and files as people save them."""

import os
import subprocess

import pytest

import picatpy
from tests.support.programs import HARD_OPTIMUM, HARD_REFUTATION
from tests.support.systems import IS_WINDOWS, limit, needs_limits

MODEL = "import sat.\nmain => [X, Y] :: 1..9, X * Y #= 35, X #< Y, solve({}[X, Y]), println([X, Y])."


def test_main_gets_the_arguments_as_strings(run):
    program = "main => println(none).\nmain(Args) => writeln(Args)."
    assert run(program) == (0, "none\n", "")
    assert run(program, args=["ab", "--help"]).out == "[[a,b],['-','-',h,e,l,p]]\n"
    assert run("main(Args) => println(Args).").out == "[]\n"


def test_the_extension_may_be_left_out_and_a_goal_given(command, tmp_path):
    (tmp_path / "my model.pi").write_text("main => println(main).\ngo(N) => println(N).")
    assert command("my model").out == "main\n"
    assert command("-g", "go(1 + 1), go(3)", "my model").out == "2\n3\n"
    assert command("-g", "println(alone)").out == "alone\n"


@pytest.mark.parametrize(
    ("args", "status", "said"),
    [
        (["--version"], 0, picatpy.__version__),
        (["--help"], 0, "--encoding"),
        (["--no-such-flag"], 2, "unrecognized"),
        (["--encoding", "roman", "x"], 2, "must be one of"),
        (["--max-depth", "0", "x"], 2, "positive integer"),
        (["--check"], 2, "needs a FILE"),
        (["absent"], 1, "cannot read absent"),
        (["-g", "fail"], 1, "the goal failed"),
        (["-g", "println("], 1, "<goal>:1:9: error"),
        (["-g", "halt, fail"], 0, ""),
    ],
)
def test_exit_status(command, args, status, said):
    outcome = command(*args)
    assert outcome.status == status
    assert said in outcome.out + outcome.err


def test_a_program_without_a_fitting_main(run):
    assert "defines no `main`" in run("go => true.").err
    assert "takes no arguments" in run("main => true.", args=["x"]).err
    assert "main.pi:1:1: error: main failed: none of its rules" in run("main([_, _]) => true.", args=["x"]).err


SHAPES = """module shapes.
import util.
include "more/units.pi".
area(S) = square(S) * unit().
words(S) = split(S).
private
square(S) = S * S.
"""


@pytest.fixture
def shapes(tmp_path):
    (tmp_path / "lib" / "more").mkdir(parents=True)
    (tmp_path / "lib" / "shapes.pi").write_text(SHAPES)
    (tmp_path / "lib" / "more" / "units.pi").write_text("unit() = 10.")
    (tmp_path / "lib" / "other.pi").write_text("module other.\nimport shapes.\narea(_) = other.\nlen(_) = own.")


@pytest.mark.usefixtures("shapes")
def test_modules_are_searched_in_order_and_can_be_named(run, monkeypatch):
    program = (
        "import shapes, other.\nmain => println([area(2), other.area(2), other.len([]), len([]), map(area, [1])])."
    )
    assert run(program, "-path", "lib").out == "[40,other,own,0,[10]]\n"
    assert "there is no module `shapes`" in run(program).err
    monkeypatch.setenv("PICATPATH", "elsewhere;lib")
    assert run(program).status == 0


@pytest.mark.usefixtures("shapes")
def test_private_names_and_imports_stay_inside_their_module(run):
    assert "private to `shapes`" in run("import shapes.\nmain => _ = square(2).", "-path", "lib").err
    assert run('import shapes.\nmain => println(words("a b")).', "-path", "lib").out == "[a,b]\n"


def test_a_program_loads_another_while_running(run, tmp_path):
    (tmp_path / "late.pi").write_text("late(X) = X + 1.")
    assert run('main => cl("late"), println(late(1)).').out == "2\n"


def test_a_file_that_includes_itself(run):
    assert "includes itself" in run('include "main.pi".\nmain => true.').err


PROGRAM = (
    'main =>\n    % caf\u00e9\n    println("\u00e9\n"), println(read_file_lines("data.txt")), println(read_int()).\n'
)
DATA = "na\u00efve\n2\n"
SAVED = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf-16-be": lambda text: text.encode("utf-16-be"),
    "windows-1252": lambda text: text.encode("cp1252"),
    "no final newline": lambda text: text.rstrip("\n").encode(),
}


@pytest.mark.parametrize("save", SAVED.values(), ids=SAVED)
def test_programs_and_data_as_people_save_them(run, tmp_path, save):
    (tmp_path / "data.txt").write_bytes(save(DATA))
    assert run(save(PROGRAM), stdin=save("42\n7\n")) == (0, "\u00e9\n\n[na\u00efve,2]\n42\n", "")


def test_no_break_spaces_and_a_first_line_for_the_shell(run):
    assert run("#!/usr/bin/env picatpy\nmain\u00a0=>\u00a0println(ok).").out == "ok\n"


def test_a_file_that_is_never_closed_is_still_written(run, tmp_path):
    assert run('main => F = open("out", write), print(F, kept), fail.').status == 1
    assert (tmp_path / "out").read_text() == "kept"


@pytest.mark.parametrize("encoding", ["auto", "log", "order"])
def test_options_come_from_flags_and_from_solve(run, encoding):
    assert run(MODEL.format(""), "--encoding", encoding, "--threads", 1).out == "[5,7]\n"
    assert run(MODEL.format(f"$[encoding({encoding}), multiplier(karatsuba), unknown], ")).out == "[5,7]\n"


def test_a_bad_option_of_solve_is_an_error_at_its_line(run):
    assert "main.pi:2:46: error: encoding must be one of" in run(MODEL.format("$[encoding(roman)], ")).err


def test_dump_writes_the_first_solves_clauses_and_stops(run, tmp_path):
    program = "import sat.\nmain => X :: [-2, -1, 1, 2], solve({}[X]), println(done)."
    assert run(program.format(""), "--encoding", "log", "--dump", "x.cnf") == (0, "", "")
    [header] = [line for line in (tmp_path / "x.cnf").read_text().splitlines() if line.startswith("p cnf")]
    assert header.endswith(" 2")
    assert run(program.format('$[encoding(log), ncls(2), dump("y.cnf")], ')).out == "done\n"
    assert (tmp_path / "y.cnf").read_text() == (tmp_path / "x.cnf").read_text()
    assert "nothing to dump" in run("main => true.", "--dump", "z.cnf").err


def test_stats_go_to_standard_error(run):
    _, out, err = run(
        "import sat.\nmain => X :: 1..9, X mod 4 #= 3, solve([$max(X)], [X]), print(X).", "--stats", "--encoding", "log"
    )
    assert out == "7"
    assert all(word in err for word in ("clauses", "encodings:", "best 7", "time:"))


def test_report_runs_on_each_better_answer(run):
    lines = run("import sat.\nmain => X :: 1..9, solve([$max(X), $report(println(X))], [X]), println(X).").out.split()
    assert lines[-2:] == ["9", "9"]
    assert lines[:-1] == sorted(set(lines))


@pytest.mark.parametrize("program", [HARD_REFUTATION, "main => catch(spin, _, true).\nspin => spin."])
def test_the_time_limit_is_an_error_and_never_no_solution(run, program):
    status, _, err = run(program, "--time-limit", 0.5)
    assert status == 1
    assert "time limit" in err
    assert "no solution" not in err


def test_a_solves_own_time_limit_can_be_caught(run):
    limited = "catch(solve([$time_limit(0.3)], B), error(E, _), println(E.name))"
    program = HARD_REFUTATION.replace("solve(B)", limited)
    assert run(program).out.split() == ["start", "time_limit_exceeded", "solved"]


def test_time_out_stops_the_solver(run):
    assert run(HARD_REFUTATION.replace(", hard.", ", time_out(hard, 600, R), println(R).")).out.split() == [
        "start",
        "time_out",
    ]


def test_nested_time_outs(run):
    program = """
        main => time_out((time_out(spin, 20, A), println(A), time_out(spin, 60000, _)), 500, B), println(B).
        spin => spin.
    """
    assert run(program).out.split() == ["time_out"] * 2


def test_an_optimisation_cut_short_gives_its_best_answer(run):
    status, out, err = run(HARD_OPTIMUM, "--time-limit", 3)
    assert status == 0
    assert out.endswith(",feasible]\n")
    assert "not proved optimal" in err


def test_a_closed_pipe_ends_quietly(process):
    child = process("main => while (true) println(y) end.")
    assert child.stdout.readline() == "y\n"
    child.stdout.close()
    assert child.stderr.read() == ""
    assert child.wait() == 141


def test_the_command_writes_nothing_beside_the_program(process, tmp_path):
    assert process(MODEL.format(""), stderr=subprocess.STDOUT).communicate()[0] == "[5,7]\n"
    assert [path.name for path in tmp_path.iterdir()] == ["main.pi"]


def test_time_gives_one_answer_and_time2_each_and_then_one_more(run):
    program = "main => println(findall(X, time(member(X, [1, 2])))), println(count_all(time2(member(_, [1, 2]))))."
    lines = [line.split()[0] for line in run(program).out.splitlines() if line]
    assert lines == ["CPU", "[1]", "CPU", "CPU", "CPU", "3"]


@pytest.mark.parametrize("program", ["main => true.", "main([File]) => println(File)."])
def test_an_option_after_the_file_is_pointed_out(run, program):
    status, _, err = run(program, args=["--time-limit", "3"])
    assert status == 1
    assert "`picatpy --time-limit ... main.pi`" in err


def test_a_program_that_takes_such_an_option_is_left_alone(run):
    assert run("main(Args) => println(Args).", args=["--stats"]) == (0, "[--stats]\n", "")


def test_cl_and_load_look_beside_the_main_program(command, tmp_path):
    (tmp_path / "folder").mkdir()
    (tmp_path / "folder" / "model.pi").write_text("main([Name]) => cl(Name), size(N), println(N), load(Name).")
    (tmp_path / "folder" / "instance.pi").write_text("size(4).")
    assert command("folder/model", "instance") == (0, "4\n", "")


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("stream", ['open("data.txt")', "stdin"])
def test_numbers_and_lines_read_alike_however_they_were_saved(run, tmp_path, ending, encoding, stream):
    data = "2\nfirst line\nsecond\n1.5 -3\n4\n".replace("\n", ending).encode(encoding)
    (tmp_path / "data.txt").write_bytes(data)
    program = f"""main =>
        In = {stream}, println([read_line(In) : _ in 1..read_int(In)]),
        while (not at_end_of_stream(In)) println(read_number(In)) end."""
    assert run(program, stdin=data) == (0, "[first line,second]\n1.5\n-3\n4\n", "")


@pytest.mark.skipif(IS_WINDOWS, reason="a child cannot be started with a stream closed")
@pytest.mark.parametrize("closed", [0, 1, 2])
def test_a_closed_standard_stream_gives_no_traceback(process, closed):
    child = process(
        "main => print(stderr, a), print(read_line()).", stdin=subprocess.DEVNULL, preexec_fn=lambda: os.close(closed)
    )
    out, err = child.communicate()
    wanted = [
        (0, "end_of_file", "a"),
        (1, "", "apicatpy: error: cannot write the output: Bad file descriptor\n"),
        (0, "end_of_file", ""),
    ]
    assert (child.returncode, out, err) == wanted[closed]


@pytest.mark.parametrize("words", [["a\x1b[31m.pi"], ["a\x1b[31m.fzn"], ["a.fzn", "\x1b[31m"], ["--a\x1b[31m"]])
def test_escape_codes_in_a_name_do_not_reach_the_terminal(command, words):
    err = command(*words).err
    assert "\x1b" not in err and "\\x1b[31m" in err


def test_picat_path_is_the_last_that_was_given(run, monkeypatch):
    monkeypatch.setenv("PICATPATH", "elsewhere")
    assert run("main => print(picat_path()).", "-path", "a", "-path", "b").out == "b"
    assert run("main => print(picat_path()).").out == "elsewhere"


def test_the_option_time_out_leaves_the_variables_free_or_gives_the_best_so_far(run):
    pigeons = "X = new_list(15), X :: 1..14, foreach (I in 1..15, J in 1..I-1) abs(X[I] - X[J]) #> 0 end"
    pigeons += ", X[1] #< X[2]"  # or presolve would see that the holes are all alike
    program = f"import cp. main => {pigeons}, solve($[time_out(100, R)], X), print([R, len(vars(X))])."
    assert run(program) == (0, "[time_out,15]", "")
    program = program.replace("1..14", "1..15").replace("(100, R)", "(1500, R), min(max(X))")
    assert run(program) == (0, "[time_out,0]", "")


def test_check_warns_of_an_option_that_solve_ignores(run):
    err = run(
        "import cp. main => X :: 1..2, solve($[ff, maximise(X), dwn, time_out(9), threads(1)], X).", "--check"
    ).err
    hints = [line.strip() for line in err.splitlines() if "hint" in line]
    assert hints == ["hint: did you mean `maximize`?", "hint: did you mean `down`?", "hint: it takes 2 arguments"]


@needs_limits
@pytest.mark.parametrize("options", [("--threads", "2"), ("--threads", "2", "--start-method", "spawn")])
def test_workers_need_no_room_for_temporary_files(process, environment, tmp_path, options):
    program = """import mip.
    main => X = new_list(9), X :: 1..8, foreach (I in 1..9, J in 1..I-1) abs(X[I] - X[J]) #> 0 end, not solve(X), fail.
    main => Y :: 0.0..9.0, 2 * Y #=< 3, solve([$max(Y)], [Y]), print(Y).""".replace("main => X", "main ?=> X")
    environment |= {"TMPDIR": str(tmp_path), "PYTHONDONTWRITEBYTECODE": "1"}
    child = process(program, *options, preexec_fn=lambda: limit("RLIMIT_FSIZE", 100))
    assert child.communicate() == ("1.5", "") and os.listdir(tmp_path) == ["main.pi"]
