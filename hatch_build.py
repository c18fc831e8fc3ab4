"""The build hook: compiles the core with mypyc, unless there is no C compiler or PICATPY_PLAIN is set.

pyproject.toml lists the modules of the core. An editable install is always plain, so that edits take effect.
"""

import gc
import os
import re
import shutil
import sys
import sysconfig
import tempfile
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from contextlib import chdir
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from setuptools import Distribution, Extension
from setuptools.command.build_ext import build_ext
from setuptools.errors import CCompilerError, ExecError, PlatformError

MYPY = "mypy==2.5.0"
MYPY_FLAGS = ["--config-file=", "--no-site-packages", "--ignore-missing-imports", "--follow-imports=silent"]


class Flags(NamedTuple):
    core: list[str]  # these let the compiler inline calls from one module to another
    light: list[str]


def without(passes):
    return [f"-fno-{name}" for name in passes.split()]


# The passes that are left out take a fifth of GCC's time, and find little in the code that mypyc writes.
ANY_GCC = ["-pipe", "-ftrack-macro-expansion=0", *without("plt tree-pta ipa-modref")]
GCC = Flags(
    core=[
        *ANY_GCC,
        *["-flto=auto", "--param=max-inline-insns-auto=120", "--param=inline-unit-growth=300"],
        *without("schedule-insns2 tree-vectorize ipa-icf gcse rerun-cse-after-loop"),
    ],
    light=[
        *ANY_GCC,
        "-O1",
        *without("tree-dominator-opts thread-jumps tree-loop-optimize move-loop-invariants tree-dse dse tree-fre"),
        *without("tree-sink tree-bit-ccp if-conversion if-conversion2 forward-propagate inline-functions-called-once"),
    ],
)
CLANG = Flags(core=["-flto"], light=["-O1"])  # or an old GCC
ANY_COMPILER = Flags(core=[], light=[])

# An exception gets a Python traceback entry for each compiled function that it leaves. Nobody is shown those,
# and making them takes ten seconds when an error unwinds two million calls.
TRACEBACK_ENTRY = re.compile(r"^ *CPy_AddTraceback\(.*\);$", re.MULTILINE)

# A third of the C is not worth optimising: what imports a module, and what unpacks the arguments of a call from Python.
RUNS_ONCE = re.compile(r"^[\w *]+(___top_level__|CPyInit_\w+|CPyExec_\w+)\(.*\)\s*\{", re.MULTILINE)
UNPACKS = re.compile(r"^PyObject \*CPyPy_\w+\(.*\{", re.MULTILINE)
MARKS = """
#if defined(__clang__)
#define RUNS_ONCE __attribute__((optnone, noinline))
#define UNPACKS
#elif defined(__GNUC__)
#define RUNS_ONCE __attribute__((optimize("O0")))
#define UNPACKS __attribute__((optimize("Og")))
#else
#define RUNS_ONCE
#define UNPACKS
#endif
"""

# Each file of C begins by reading a megabyte of headers, so modules are compiled in batches of about so many bytes.
BATCH_BYTES = 2_000_000


class CompileCore(BuildHookInterface):
    scratch = None

    def dependencies(self):
        return [] if os.environ.get("PICATPY_PLAIN") == "1" else [MYPY]

    def initialize(self, version, build_data):
        if version == "editable" or os.environ.get("PICATPY_PLAIN") == "1":
            return
        self.scratch = Path(tempfile.mkdtemp())
        flags = best_flags(self.scratch)
        if flags is None:
            say("there is no working C compiler, so it is installed as plain Python, which is several times slower")
            return
        built = compile_core(Path(self.root), self.config, flags, self.scratch)
        for library in built.rglob("*.*"):
            build_data["force_include"][str(library)] = library.relative_to(built).as_posix()
        build_data["pure_python"], build_data["infer_tag"] = False, True

    def finalize(self, version, build_data, artifact_path):
        if self.scratch is not None:
            shutil.rmtree(self.scratch, ignore_errors=True)


def say(news):
    """On the terminal itself if there is one, since pip hides what a build prints."""
    try:
        with open("CONOUT$" if sys.platform == "win32" else "/dev/tty", "w") as terminal:
            terminal.write(f"\n  picatpy: {news} ...  ")  # pip's spinner goes on at the end of the line
    except OSError:
        print(f"picatpy: {news}", file=sys.stderr, flush=True)


def best_flags(scratch):
    """None if no compiler works."""
    is_microsofts = sysconfig.get_platform().startswith("win")  # it only warns of a flag that it does not know
    choices = [ANY_COMPILER] if is_microsofts else [GCC, CLANG, ANY_COMPILER]
    return next((flags for flags in choices if compiler_accepts(flags.light + flags.core, scratch)), None)


def compiler_accepts(flags, scratch):
    """Whether the smallest extension builds. Once it does, any error in the core is a fault and stops the build."""
    source = scratch / "probe.c"
    source.write_text("#include <Python.h>\nPyMODINIT_FUNC PyInit_probe(void) { return NULL; }\n")
    try:
        build([Extension("probe", [str(source)], extra_compile_args=flags, extra_link_args=flags)], scratch / "probe")
    except (CCompilerError, ExecError, PlatformError):
        return False
    return True


def compile_core(root, config, flags, scratch):
    """Gives the folder that holds the libraries, laid out as the package is."""
    sources = {path.relative_to(root) for pattern in config["core"] + config["light"] for path in root.glob(pattern)}
    modules = sorted(str(path) for path in sources if path.name != "__init__.py")
    say(f"compiling {len(modules)} modules, which takes a few minutes on two processors")
    say("1 of 2: translating them to C")
    core, *loaders = translate(root, modules, scratch)
    say("2 of 2: compiling the C")
    return compile_c(core, loaders, config["light"], flags, scratch)


def translate(root, modules, scratch):
    """Gives the library with all the code, and for each module a small one that loads it."""
    from mypyc.build import mypycify

    gc.disable()  # collecting takes a third of the time, and frees little
    with chdir(root), patch("gc.enable"):
        return mypycify(
            [*MYPY_FLAGS, f"--cache-dir={scratch / 'cache'}", *modules],
            opt_level="2",
            debug_level="0",
            multi_file=True,
            group_name="picatpy.core",
            target_dir=str(scratch / "c"),
        )


def compile_c(core, loaders, light_modules, flags, scratch):
    light_names = {f"__native_{name.removesuffix('.py').replace('/', '___')}.c" for name in light_modules}
    generated = [path for path in map(Path, core.sources) if path.name.startswith("__native")]
    runtime = [source for source in core.sources if Path(source) not in generated]
    is_light = {path: path.name in light_names or path.name == "__native_core.c" for path in generated}
    light = write_batches([path for path in generated if is_light[path]], scratch / "light")
    hot = write_batches([path for path in generated if not is_light[path]], scratch / "hot")
    core.sources = light + hot + runtime
    core.include_dirs.append(str(scratch / "c" / "picatpy"))
    # A newer compiler's new warning must not stop an install, and looking for warnings takes time.
    core.extra_compile_args = ["-w" if flag == "-Werror" else flag for flag in core.extra_compile_args]
    core.extra_link_args = flags.core
    packages = defaultdict(list)
    for loader in loaders:
        packages[loader.name.rpartition(".")[0]].append(loader)
    own_flags = dict.fromkeys(light, flags.light) | dict.fromkeys(hot + runtime, flags.core)
    built = build([core, *map(joint_loader, packages.values())], scratch, own_flags)
    for first, *others in packages.values():
        for other in others:
            shutil.copy(library_of(first, built), library_of(other, built))
    return built


def write_batches(paths, folder):
    batches = [MARKS]
    for path in paths:
        if len(batches[-1]) > BATCH_BYTES:
            batches.append(MARKS)
        text = TRACEBACK_ENTRY.sub("", path.read_text(encoding="utf-8"))
        batches[-1] += UNPACKS.sub(r"UNPACKS \g<0>", RUNS_ONCE.sub(r"RUNS_ONCE \g<0>", text))
    folder.mkdir()
    for number, text in enumerate(batches):
        (folder / f"{folder.name}{number}.c").write_text(text, encoding="utf-8")
    return sorted(map(str, folder.iterdir()))


def joint_loader(loaders):
    """One library that can load any module of a package. Python finds the entry for a copy of it by the copy's name."""
    texts = [Path(loader.sources[0]).read_text(encoding="utf-8") for loader in loaders]
    source = Path(loaders[0].sources[0]).with_name("__loaders.c")
    joined = "".join(text.replace("PyInit___init__", f"unused{number}") for number, text in enumerate(texts))
    source.write_text(joined, encoding="utf-8")
    return Extension(loaders[0].name, [str(source)], extra_compile_args=loaders[0].extra_compile_args)


def library_of(extension, folder):
    return folder / (extension.name.replace(".", "/") + sysconfig.get_config_var("EXT_SUFFIX"))


class BuildOnEveryCore(build_ext):
    """setuptools builds extensions side by side, but the files of one extension in turn."""

    def build_extensions(self):
        compile_in_turn = self.compiler.compile

        def compile_one(source, extra_postargs, **settings):
            flags = extra_postargs + self.own_flags.get(source, [])
            return compile_in_turn([source], extra_postargs=flags, **settings)[0]

        def compile_side_by_side(sources, **settings):
            with ThreadPoolExecutor(os.cpu_count()) as pool:
                return list(pool.map(lambda source: compile_one(source, **settings), sources))

        self.compiler.compile = compile_side_by_side
        super().build_extensions()


def build(extensions, folder, own_flags=None):
    """`own_flags` has more flags for some of the files."""
    command = BuildOnEveryCore(Distribution({"ext_modules": extensions}))
    command.build_lib, command.build_temp = str(folder / "libraries"), str(folder / "objects")
    command.parallel, command.force, command.own_flags = os.cpu_count(), True, own_flags or {}
    command.ensure_finalized()
    command.run()
    return folder / "libraries"
