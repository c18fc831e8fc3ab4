"""Picat's `os` module."""

from __future__ import annotations

import os
import shutil
from collections.abc import Callable
from contextlib import suppress

from picatpy.interpreter.runtime.builtin import Family
from picatpy.interpreter.runtime.conversions import Name
from picatpy.terms.errors import error
from picatpy.terms.lists import make_list, make_string
from picatpy.terms.types import Term, struct

family = Family("os")


def _declare(names: str, operation: Callable[[str], object], description: str) -> None:
    def on_path(path: Name) -> bool:
        return operation(path) is not False

    on_path.__doc__ = description
    family.predicate(*names.split())(on_path)


_declare("exists file_exists", os.path.exists, "There is a file or folder at the path.")
_declare("file", os.path.isfile, "There is a regular file at the path.")
_declare("directory", os.path.isdir, "There is a folder at the path.")
_declare("readable", lambda path: os.access(path, os.R_OK), "The program may read it.")
_declare("writable", lambda path: os.access(path, os.W_OK), "The program may write to it.")
_declare("executable", lambda path: os.access(path, os.X_OK), "The program may run it.")
_declare("cd chdir", os.chdir, "Changes the current folder.")
_declare("mkdir", os.mkdir, "Makes a folder.")
_declare("rmdir", os.rmdir, "Removes an empty folder.")
_declare("rm", os.remove, "Removes a file.")


@family.predicate("rename")
def rename(old: Name, new: Name) -> bool:
    """Renames a file or folder."""
    os.replace(old, new)
    return True


@family.predicate("cp")
def copy_file(original: Name, copy: Name) -> bool:
    """Copies a file, to a new name or into a folder."""
    if os.path.isdir(copy):
        copy = os.path.join(copy, os.path.basename(original))
    with suppress(shutil.SameFileError):
        shutil.copyfile(original, copy)
    return True


@family.function("listdir")
def listdir(path: Name) -> Term:
    """The names in a folder, with `.` and `..`."""
    return make_list([make_string(name) for name in [".", "..", *sorted(os.listdir(path))]])


@family.predicate("ls", "dir")
def list_folder() -> bool:
    """Prints the names in the current folder."""
    print(*sorted(os.listdir()), sep="\n")
    return True


@family.function("cwd", "pwd")
def cwd() -> Term:
    """The current folder."""
    return make_string(os.getcwd())


@family.function("separator")
def separator() -> Term:
    """The character between the parts of a path."""
    return os.sep


@family.function("size")
def size(path: Name) -> Term:
    """A file's size in bytes; call it as `os.size(Path)`."""
    return os.lstat(path).st_size


@family.function("file_base_name")
def file_base_name(path: Name) -> Term:
    """The last part of a path."""
    return make_string(os.path.basename(path))


@family.function("file_directory_name")
def file_directory_name(path: Name) -> Term:
    """A path without its last part."""
    return make_string(os.path.dirname(path) or ".")


@family.predicate("env_exists")
def env_exists(name: Name) -> bool:
    """The environment variable is set."""
    return name in os.environ


@family.function("getenv")
def getenv(name: Name) -> Term:
    """The value of an environment variable."""
    if name not in os.environ:
        raise error(struct("existence_error", "environment_variable", name), "getenv", "{} is not set", name)
    return make_string(os.environ[name])
