"""The build hook: compiles the core with mypyc, unless there is no C compiler or PICATPY_PLAIN is set.

pyproject.toml lists the modules of the core. An editable install is always plain, so that edits take effect.
"""

import os
import re
import shutil
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import chdir
from pathlib import Path

from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from setuptools import Distribution, Extension
from setuptools.command.build_ext import build_ext
from setuptools.errors import CCompilerError, ExecError, PlatformError

MYPY = "mypy==2.5.0"
MYPY_FLAGS = ["--config-file=", "--ignore-missing-imports", "--follow-imports=silent"]

# These let the compiler inline calls from one module to another. The first set that it accepts is used.
SPEED_FLAGS = [
    ["-flto=auto", "-fno-plt", "--param=max-inline-insns-auto=120", "--param=inline-unit-growth=300"],
    ["-flto"],
    [],
]

# An exception gets a Python traceback entry for each compiled function that it leaves. Nobody is shown those,
# and making them takes ten seconds when an error unwinds two million calls.
TRACEBACK_ENTRY = re.compile(r"^ *CPy_AddTraceback\(.*\);$", re.MULTILINE)
RUN_ONCE = re.compile(r"^char CPyDef_\w+___top_level__\(void\) \{", re.MULTILINE)  # not worth inlining into
LIGHT_FLAGS = ["-O1", "-fno-lto"]


class CompileCore(BuildHookInterface):
    scratch = None

    def dependencies(self):
        return [] if os.environ.get("PICATPY_PLAIN") == "1" else [MYPY]

    def initialize(self, version, build_data):
        if version == "editable" or os.environ.get("PICATPY_PLAIN") == "1":
            return
        self.scratch = Path(tempfile.mkdtemp())
        flags = next((flags for flags in SPEED_FLAGS if compiler_accepts(flags, self.scratch)), None)
        if flags is None:
            print("picatpy: there is no working C compiler, so it is installed as plain Python", file=sys.stderr)
            return
        built = compile_core(Path(self.root), self.config, flags, self.scratch)
        for library in built.rglob("*.*"):
            build_data["force_include"][str(library)] = library.relative_to(built).as_posix()
        build_data["pure_python"], build_data["infer_tag"] = False, True

    def finalize(self, version, build_data, artifact_path):
        if self.scratch is not None:
            shutil.rmtree(self.scratch, ignore_errors=True)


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
    from mypyc.build import mypycify

    sources = {path.relative_to(root) for pattern in config["core"] + config["light"] for path in root.glob(pattern)}
    modules = sorted(str(path) for path in sources if path.name != "__init__.py")
    with chdir(root):
        extensions = mypycify(
            [*MYPY_FLAGS, f"--cache-dir={scratch / 'cache'}", *modules],
            opt_level="2",
            debug_level="0",
            multi_file=True,
            group_name="picatpy.core",
            target_dir=str(scratch / "c"),
        )
    core = extensions[0]  # the rest are small stand-ins, one for each module, that load it
    core.include_dirs.append(str(scratch / "c" / "picatpy"))
    # A newer compiler's new warning must not stop an install.
    core.extra_compile_args = [flag for flag in core.extra_compile_args if flag != "-Werror"] + flags
    core.extra_link_args = flags
    for path in (scratch / "c").rglob("__native*.c"):
        text = TRACEBACK_ENTRY.sub("", path.read_text(encoding="utf-8"))
        path.write_text(RUN_ONCE.sub(r"__attribute__((cold)) \g<0>", text) if flags else text, encoding="utf-8")
    light = {f"__native_{name.removesuffix('.py').replace('/', '___')}.c" for name in config["light"]}
    return build(extensions, scratch, light | {"__native_core.c"} if flags else ())


class BuildOnEveryCore(build_ext):
    """setuptools builds extensions side by side, but the files of one extension in turn."""

    def build_extensions(self):
        compile_in_turn = self.compiler.compile

        def compile_one(source, extra_postargs, **settings):
            flags = extra_postargs + LIGHT_FLAGS if Path(source).name in self.light else extra_postargs
            return compile_in_turn([source], extra_postargs=flags, **settings)[0]

        def compile_side_by_side(sources, **settings):
            with ThreadPoolExecutor(os.cpu_count()) as pool:
                return list(pool.map(lambda source: compile_one(source, **settings), sources))

        self.compiler.compile = compile_side_by_side
        super().build_extensions()


def build(extensions, folder, light=()):
    command = BuildOnEveryCore(Distribution({"ext_modules": extensions}))
    command.build_lib, command.build_temp = str(folder / "libraries"), str(folder / "objects")
    command.parallel, command.force, command.light = os.cpu_count(), True, light
    command.ensure_finalized()
    command.run()
    return folder / "libraries"
