"""Output folders that appear whole or not at all, and that never replace anything but an earlier run."""

import ctypes
import json
import math
import os
import platform
import re
import shutil
import sys
import uuid
import zlib
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from assess.errors import AssessError, InputError
from assess.version import __version__

FORMAT_VERSION = 1
MANIFEST = "run.json"
_HOST = f"{zlib.crc32(platform.node().encode()):08x}"


def safe_name(name: str) -> str:
    """A user's name as one harmless path component, on any file system."""
    cleaned = re.sub(r"[^\w.+=-]+", "_", name).strip(".").lstrip("-=").encode()[:120].decode(errors="ignore")
    reserved = re.fullmatch(r"(con|prn|aux|nul|com\d|lpt\d|figures|inputs|.*\.(csv|json|html|yaml))?", cleaned, re.I)
    return f"{cleaned}_" if reserved else cleaned


def folder_names(names: Sequence[str]) -> list[str]:
    """Safe names that differ even where the file system ignores case."""
    safe = [safe_name(name) for name in names]
    counts = Counter(name.casefold() for name in safe)
    return [
        own if counts[own.casefold()] == 1 else f"{own}-{zlib.crc32(name.encode()):08x}"
        for name, own in zip(names, safe)
    ]


def read_manifest(folder: Path) -> dict[str, Any] | None:
    """The contents of run.json, or None if this is not one of our folders."""
    try:
        manifest = json.loads((folder / MANIFEST).read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return None
    ours = (
        isinstance(manifest, dict) and isinstance(manifest.get("format_version"), int) and "assess_version" in manifest
    )
    if ours and manifest["format_version"] > FORMAT_VERSION:
        cause = f"was written by a later release, in format {manifest['format_version']}"
        raise InputError(cause, "Upgrade assess.", str(folder))
    return manifest if ours else None


def choose_folder(out: Path | None, name: str, command: str) -> Path:
    """Where a command will write, checked before any work is done."""
    if out is None:
        out = Path("runs") / safe_name(name)
        if (read_manifest(out) or {}).get("command", command) != command:
            out = out.with_name(f"{out.name}-{command}")
    check_replaceable(out, command)
    return out


def check_replaceable(folder: Path, command: str) -> None:
    remedy = "Choose another folder with --out."
    target = Path(os.path.realpath(folder))
    if Path.cwd().resolve().is_relative_to(target):
        raise InputError("is or holds the working folder, so it cannot be replaced", remedy, str(folder))
    try:
        _restore_interrupted_swap(target)
        parent = next(ancestor for ancestor in target.parents if ancestor.exists())
        occupied = target.exists() and (not target.is_dir() or any(target.iterdir()))
    except OSError as error:
        raise InputError(f"cannot be used ({error.strerror})", remedy, str(folder)) from None
    if not parent.is_dir() or not os.access(parent, os.W_OK):
        raise InputError(f"cannot be created, because {parent} is not a writable folder", remedy, str(folder))
    if occupied:
        manifest = read_manifest(target)
        if manifest is None:
            raise InputError("exists and is not a run, so it is left alone", remedy, str(folder))
        if manifest.get("command") != command:
            raise InputError(f"holds the results of `assess {manifest.get('command')}`", remedy, str(folder))


@contextmanager
def new_run(folder: Path, command: str, manifest: dict[str, Any]) -> Iterator[Path]:
    """Yield a scratch folder that becomes `folder` on success. `manifest` may still be added to within."""
    check_replaceable(folder, command)
    target = Path(os.path.realpath(folder))
    scratch = _scratch_beside(target)
    try:
        scratch.mkdir(parents=True)
        remove_abandoned_scratch(target.parent)
        yield scratch
        write_manifest(scratch, command, manifest, files=_files(scratch))
        for name in _files(scratch):
            with (scratch / name).open("r+b") as stream:
                os.fsync(stream.fileno())
        check_replaceable(folder, command)
        _carry_over_foreign_files(target, scratch)
        _swap(scratch, target)
    except OSError as error:
        remedy = "Any earlier run is intact. Free some space, or choose another folder with --out."
        raise AssessError(
            f"the results could not be written ({error.strerror or error})", remedy, str(folder)
        ) from error
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def open_lasting_folder(folder: Path, command: str, manifest: dict[str, Any]) -> None:
    """Create a folder that is filled bit by bit, if no other job has yet."""
    target = Path(os.path.realpath(folder))
    if read_manifest(target) is None:
        scratch = _scratch_beside(target)
        write_manifest(scratch, command, manifest, files=[])
        try:
            scratch.rename(target)
        except OSError:
            shutil.rmtree(scratch)
            if read_manifest(target) is None:
                write_manifest(target, command, manifest, files=[])


def _scratch_beside(target: Path) -> Path:
    return target.with_name(f".{target.name}.{_HOST}-{os.getpid()}-{uuid.uuid4().hex[:6]}.partial")


def remove_abandoned_scratch(parent: Path) -> None:
    """What a killed process on this machine left behind."""
    for path in parent.glob(f".*.{_HOST}-*.partial") if os.name == "posix" else ():
        try:
            os.kill(int(path.name.split("-")[-2]), 0)
        except ProcessLookupError:
            shutil.rmtree(path, ignore_errors=True)
        except (OSError, ValueError):
            pass


def write_manifest(folder: Path, command: str, manifest: dict[str, Any], files: list[str]) -> None:
    head = {"format_version": FORMAT_VERSION, "assess_version": __version__, "command": command}
    write_json(folder / MANIFEST, head | manifest | {"files": files})


def write_text(path: Path, text: str) -> None:
    """Replace one file atomically."""
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f".{uuid.uuid4().hex[:12]}.partial")
    try:
        scratch.write_text(text, encoding="utf-8", newline="\n", errors="replace")
        os.replace(scratch, path)
    finally:
        scratch.unlink(missing_ok=True)


def json_text(content: Any) -> str:
    return json.dumps(_plain(content), indent=2, ensure_ascii=False) + "\n"


def write_json(path: Path, content: Any) -> None:
    write_text(path, json_text(content))


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _files(folder: Path) -> list[str]:
    paths = (path for path in folder.rglob("*") if path.is_symlink() or not path.is_dir())
    return sorted(path.relative_to(folder).as_posix() for path in paths)


def _carry_over_foreign_files(old: Path, new: Path) -> None:
    """Whatever the user added to the earlier run, such as notes, survives its replacement."""
    ours = {MANIFEST, *(read_manifest(old) or {}).get("files", [])}
    for name in _files(old) if old.is_dir() else []:
        if name not in ours and not (new / name).exists():
            (new / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(old / name, new / name, follow_symlinks=False)


def _swap(scratch: Path, target: Path) -> None:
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
        shutil.rmtree(backup, ignore_errors=True)
        try:
            target.rename(backup)
            scratch.rename(target)
        finally:
            _restore_interrupted_swap(target)
        backup.rename(scratch)


def _exchange(first: Path, second: Path) -> bool:
    """Linux can exchange two folders in one step, though not on every file system."""
    renameat2 = getattr(ctypes.CDLL(None), "renameat2", None) if sys.platform == "linux" else None
    from_working_folder, exchange = -100, 2
    if renameat2 is None:
        return False
    return renameat2(from_working_folder, bytes(first), from_working_folder, bytes(second), exchange) == 0


def _backup_of(target: Path) -> Path:
    return target.with_name(f".{target.name}.previous")


def _restore_interrupted_swap(target: Path) -> None:
    if not target.exists() and _backup_of(target).exists():
        _backup_of(target).rename(target)
