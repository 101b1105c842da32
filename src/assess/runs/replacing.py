"""Putting a new folder in place of an old one, with everything that the user added to it."""

import ctypes
import logging
import os
import shutil
import stat
import sys
import time
from collections.abc import Collection
from contextlib import suppress
from itertools import count
from pathlib import Path

LONG = "\\\\?\\"  # the prefix with which Windows lifts its limit of 260 characters on a path
PATIENCE = 2.0  # seconds, for which a virus scanner or another shard may have a file open


def real_path(path: Path) -> Path:
    """Absolute, with links followed, and in a form that may be of any length."""
    try:
        real = os.path.realpath(path)
    except OSError:  # some of Windows's file systems cannot follow links
        real = os.path.abspath(path)
    if os.name != "nt" or real.startswith(LONG):
        return Path(real)
    return Path(f"{LONG}UNC{real[1:]}" if real.startswith("\\\\") else LONG + real)


def reachable(folder: Path) -> Path:
    """As it was given, unless Windows would find the paths within it too long."""
    return real_path(folder) if os.name == "nt" and len(os.path.abspath(folder)) > 100 else folder


def move(source: Path, target: Path) -> None:
    """Windows cannot move or replace what is open, so there it is tried for a while."""
    deadline = time.monotonic() + (PATIENCE if os.name == "nt" else 0)
    while time.monotonic() < deadline:
        with suppress(PermissionError):
            return os.replace(source, target)
        time.sleep(0.05)
    os.replace(source, target)


def held_open(folder: Path, names: Collection[str]) -> Path | None:
    """The first of these files that another program keeps Windows from replacing."""
    for path in (folder / name for name in names if os.name == "nt"):
        try:
            move(path, path)
        except PermissionError:
            return path
        except OSError:
            continue
    return None


def remove_tree(folder: Path) -> None:
    """Even where parts of it are write-protected, as git's objects are."""
    for parent, folders, files in os.walk(folder):
        for name in folders + (files if os.name == "nt" else []):
            if not (path := Path(parent, name)).is_symlink():
                with suppress(OSError):
                    path.chmod(stat.S_IRWXU)
    shutil.rmtree(folder, ignore_errors=True)


def protected(folder: Path, names: Collection[str]) -> Path | None:
    """The folder or the first of these files that is write-protected. Root could write it, but was not meant to."""
    for path in (folder, *(folder / name for name in names)):
        if path.exists() and not path.is_symlink() and not (path.stat().st_mode & 0o222 and os.access(path, os.W_OK)):
            return path
    return None


def free_name(path: Path, tag: str, *others: Path) -> Path:
    """Beside `path`, under a name that neither its folder nor the others hold."""
    names = (f"{path.stem}.{tag}{number if number > 1 else ''}{path.suffix}" for number in count(1))
    return path.with_name(
        next(name for name in names if not any(os.path.lexists(f / name) for f in (path.parent, *others)))
    )


def tell_of_renaming(original: Path, kept: Path) -> None:
    logging.getLogger("assess").warning(
        "The results have a new %s, so the one that you wrote or edited is kept as %s.", original.name, kept.name
    )


def carry_over(old: Path, new: Path, ours: Collection[Path]) -> None:
    """Give `new` all of `old` that is not in `ours`, which holds our files and their folders."""
    for path in sorted(old.iterdir()):
        is_folder, target = path.is_dir() and not path.is_symlink(), new / path.name
        if path in ours and not is_folder:
            continue
        if os.path.lexists(target) and not (is_folder and target.is_dir()):
            tell_of_renaming(path, target := free_name(target, "yours", old))
        if not is_folder:
            new.mkdir(parents=True, exist_ok=True)
            _duplicate(path, target)
        elif path in ours or target.exists():
            carry_over(path, target, ours)
        else:
            shutil.copytree(path, target, symlinks=True, copy_function=_duplicate)


def _duplicate(path: Path | str, target: Path | str) -> None:
    """A hard link costs no space, and serves for a socket too. On Windows it would share the read-only mark."""
    if os.name == "posix":
        with suppress(OSError, NotImplementedError):
            return os.link(path, target, follow_symlinks=False)
    shutil.copy2(path, target, follow_symlinks=False)


def swap(scratch: Path, target: Path) -> None:
    """Put `scratch` in place. What was there, if anything, ends up at `scratch`."""
    if not target.exists():
        try:
            scratch.rename(target)
            return
        except OSError:
            if not target.exists():  # otherwise another job has just finished the same run
                raise
    if not _exchange(scratch, target):
        backup = _backup_of(target)
        remove_tree(backup)
        try:
            move(target, backup)
            move(scratch, target)
        finally:
            restore_interrupted_swap(target)
        move(backup, scratch)


def _exchange(first: Path, second: Path) -> bool:
    """Linux can exchange two folders in one step, though not on every file system."""
    renameat2 = getattr(ctypes.CDLL(None), "renameat2", None) if sys.platform == "linux" else None
    from_working_folder, exchange = -100, 2
    if renameat2 is None:
        return False
    return renameat2(from_working_folder, bytes(first), from_working_folder, bytes(second), exchange) == 0


def _backup_of(target: Path) -> Path:
    return target.with_name(f".{target.name}.previous")


def restore_interrupted_swap(target: Path) -> None:
    if not target.exists() and _backup_of(target).exists():
        _backup_of(target).rename(target)
