"""Every choice between algorithms, and every limit, as one named field of one object."""

from __future__ import annotations

import os
from collections.abc import Callable

from picatpy.solver.errors import OptionError

HAS_KISSAT = os.name != "nt"  # python-sat's build for Windows crashes on the smallest formulas
SOLVERS = (
    "cadical153", "cadical195", "cadical300", "glucose3", "glucose4", "glucose42", "gluecard4", "kissat404",
    "maplechrono", "maplecm", "maplesat", "mergesat3", "minicard", "minisat22",
)  # fmt: skip
SEEDS = 2**32  # as many as NumPy's and most other generators take


class Option:
    """An option's name, its values and its one line of help."""

    def __init__(
        self,
        name: str,
        help: str,
        choices: tuple[str, ...] = (),
        *,
        default: object = None,
        metavar: str = "",
        convert: Callable[[str], object] = str,
    ) -> None:
        self.name = name
        self.help = help
        self.choices = choices
        self.default = choices[0] if choices else default
        self.metavar = metavar or "|".join(choices)
        self._convert = convert

    @property
    def flag(self) -> str:
        return "--" + self.name.replace("_", "-")

    def parse_argument(self, text: str) -> object:
        """For argparse, which names the flag itself."""
        from argparse import ArgumentTypeError

        try:
            return self.parse(text)
        except OptionError as problem:
            raise ArgumentTypeError(str(problem).removeprefix(self.name).strip()) from None

    def parse(self, value: object) -> object:
        """The value as it is stored, given either that or its text."""
        if value is None:
            return self.default
        if self.choices:
            word = ("on" if value else "off") if isinstance(value, bool) else value
            if word not in self.choices:
                raise OptionError(f"{self.name} must be one of {', '.join(self.choices)}, not {value!r}")
            return word
        try:
            return self._convert(str(value))
        except ValueError as problem:
            raise OptionError(f"{self.name} must be {problem}, not {value!r}") from None


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise ValueError("a positive integer")
    return int(text)


def _seconds(text: str) -> float:
    try:
        seconds = float(text)
    except ValueError:
        seconds = 0
    if not seconds > 0:
        raise ValueError("a positive number of seconds")
    return seconds


def _share(text: str) -> float:
    try:
        share = float(text)
    except ValueError:
        share = -1
    if not 0 <= share <= 1:
        raise ValueError("a number from 0 to 1, such as 0.01 for 1%")
    return share


def _seed(text: str) -> int:
    if not text.isdecimal() or int(text) >= SEEDS:
        raise ValueError(f"an integer from 0 to {SEEDS - 1}")
    return int(text)


def _folder(text: str) -> str:
    if not text:
        raise ValueError("the name of a folder")
    return text


def _command(text: str) -> str:
    if not text.strip():
        raise ValueError("a command")
    return text


class _ClusterOption(Option):
    """Its value may be a Dask client too."""

    def parse(self, value: object) -> object:
        if value is None:
            return None
        from importlib.util import find_spec

        if find_spec("distributed") is None:
            raise OptionError("cluster needs Dask, which comes with `pip install 'picatpy[cluster]'`")
        if value == "local" and find_spec("cryptography") is None:
            raise OptionError("a local cluster needs cryptography, which comes with `pip install 'picatpy[cluster]'`")
        is_client = hasattr(value, "submit") and hasattr(value, "scheduler")
        if not (is_client or (isinstance(value, str) and value.strip())):
            raise OptionError(f"cluster must be a Dask scheduler's address, or local, not {value!r}")
        return value


OPTIONS = {
    option.name: option
    for option in (
        Option(
            "engine", "use one engine alone: SAT, propagation, learning or HiGHS", ("auto", "sat", "cp", "lcg", "mip")
        ),
        Option(
            "encoding",
            "how integers become Booleans; log is PicatSAT as published",
            ("auto", "log", "order", "compact"),
        ),
        Option("adder", "how signed numbers are added in binary", ("enumeration", "transformation")),
        Option("multiplier", "how two variables are multiplied in binary", ("shift_and_add", "karatsuba")),
        Option(
            "cardinality",
            "how Booleans are counted",
            ("auto", "adder", "pairwise", "totalizer", "sequential", "native"),
        ),
        Option("all_different", "all_different by pairs of variables or by values", ("auto", "pairwise", "direct")),
        Option("pigeonhole", "add Scarab's pigeonhole clauses to all_different", ("off", "on")),
        Option("table", "how tables are encoded", ("auto", "espresso", "trie", "support")),
        Option("cumulative", "check resources at each task's start or at every time", ("auto", "task", "time")),
        Option("connectivity", "cut subtours and islands as they appear, or beforehand", ("auto", "lazy", "eager")),
        Option("search", "optimise by halving the objective's range or step by step", ("split", "seq")),
        Option("labeling", "let propagation search beside SAT, under the auto encoding", ("on", "off")),
        Option("solver", "the python-sat solver to use, in place of the portfolio", ("auto", *SOLVERS)),
        Option("solver_command", "a DIMACS solver to run; it is given a file's name", metavar="CMD", convert=_command),
        Option("threads", "cores that a long search may use (default: all, up to 8)", metavar="N", convert=_count),
        Option("start_method", "how worker processes are started", ("auto", "fork", "spawn")),
        _ClusterOption("cluster", "send a hard search to this Dask scheduler; local starts one", metavar="ADDRESS"),
        Option("time_limit", "stop each solve after this long", metavar="SECONDS", convert=_seconds),
        Option("work_limit", "stop each solve after this much counted work", metavar="SECONDS", convert=_seconds),
        Option("gap", "stop optimising within this share of the bound", metavar="SHARE", convert=_share),
        Option("seed", "vary the search", default=0, metavar="N", convert=_seed),
        Option("log", "log presolve, and each better solution or bound, on standard error", ("off", "on")),
        Option(
            "proof",
            'back "no solution" and "optimal" with a DRAT proof in this folder',
            metavar="FOLDER",
            convert=_folder,
        ),
        Option("max_clauses", "refuse a model with more clauses", default=50_000_000, metavar="N", convert=_count),
    )
}


class Options:
    """A value for each of `OPTIONS`. It is not changed once made: see `replace`."""

    engine: str
    encoding: str
    adder: str
    multiplier: str
    cardinality: str
    all_different: str
    pigeonhole: str
    table: str
    cumulative: str
    connectivity: str
    search: str
    labeling: str
    solver: str
    solver_command: str | None
    threads: int | None
    start_method: str
    cluster: object
    time_limit: float | None
    work_limit: float | None
    gap: float | None
    seed: int
    log: str
    proof: str | None
    max_clauses: int

    def __init__(self, **values: object) -> None:
        vars(self).update(_DEFAULTS)
        self._set(values)

    def __getstate__(self) -> dict[str, object]:
        """A worker never turns to a cluster itself, and a client could not be sent to it."""
        return vars(self) | {"cluster": None}

    @property
    def cores(self) -> int:
        """How many may be used at once. Work is counted on one, since no run on more repeats exactly."""
        if self.work_limit is not None:
            return 1
        available = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        return self.threads or available or 1

    def allows(self, engine: str) -> bool:
        """Whether that engine may search. Whoever names an encoding or a solver wants SAT to do the work."""
        if self.engine != "auto":
            return engine == self.engine
        leaves_choice = self.labeling == "on" and self.encoding == self.solver == "auto" and not self.solver_command
        return engine == "sat" or leaves_choice

    def searches_like(self, other: Options) -> bool:
        """Whether a search under these may go on from one under those. A limit on work must repeat, so it may not."""
        if self.work_limit is not None or other.work_limit is not None:
            return False
        # Glucose runs in a worker under a time limit.
        watching = {"gap", "log"} if self.solver.startswith("glu") else {"gap", "log", "time_limit"}
        return self is other or all(getattr(self, name) == getattr(other, name) for name in OPTIONS.keys() - watching)

    def with_any_engine(self) -> Options:
        """For a question of our own, which the engine that was named may not suit."""
        kept = "threads", "start_method", "time_limit", "work_limit", "seed"
        return Options(**{name: getattr(self, name) for name in kept})

    def replace(self, **values: object) -> Options:
        """A copy with these values changed."""
        copy = Options()
        vars(copy).update(vars(self))
        copy._set(values)
        return copy

    def _set(self, values: dict[str, object]) -> None:
        for name, value in values.items():
            if name not in OPTIONS:
                raise OptionError(f"there is no option {name!r}; the options are {', '.join(OPTIONS)}")
            setattr(self, name, OPTIONS[name].parse(value))
        if self.solver.startswith("kissat") and not HAS_KISSAT:
            raise OptionError(f"solver {self.solver} does not work on Windows: use cadical300, or a solver_command")
        if self.work_limit is not None and (self.cluster or self.solver_command or self.solver.startswith("kissat")):
            raise OptionError(
                "work_limit cannot count the work of a cluster, a solver_command or Kissat: use time_limit"
            )


_DEFAULTS = {name: option.default for name, option in OPTIONS.items()}
