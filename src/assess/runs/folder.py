"""Output folders that appear whole or not at all, and that never replace anything but an earlier run."""

import filecmp
import hashlib
import json
import math
import os
import platform
import re
import shutil
import sys
import time
import uuid
import zlib
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any

from assess.errors import IN_USE, AssessError, InputError
from assess.runs import replacing
from assess.version import __version__

FORMAT_VERSION = 1
MANIFEST = "run.json"
EFFORT = ("timings", "fitted_now")  # keys that tell of the work done, and not of its results
EDITABLE = (".yaml", ".csv", ".html", ".stan")
ABANDONED = 86_400  # seconds, after which a scratch folder is taken to be abandoned
_HOST = f"{zlib.crc32(platform.node().encode()):08x}"


def safe_name(name: str) -> str:
    """A user's name as one harmless path component, on any file system."""
    cleaned = re.sub(r"[^\w.+=-]+", "_", name).strip(".").lstrip("-=").encode()[:120].decode(errors="ignore")
    cleaned = re.sub(
        r"(?i)^(con|prn|aux|nul|(?:com|lpt)[0-9¹²³])(?=\.|$)", r"\1_", cleaned.rstrip(".")
    )  # Windows's devices
    reserved = re.fullmatch(r"(figures|inputs|.*\.(csv|json|html|yaml))?", cleaned, re.I)
    return f"{cleaned}_" if reserved else cleaned


def folder_names(names: Sequence[str]) -> list[str]:
    """Safe names that differ even where the file system ignores case."""
    safe = [safe_name(name) for name in names]
    counts = Counter(name.casefold() for name in safe)
    return [
        plain if counts[plain.casefold()] == 1 else f"{plain}-{zlib.crc32(name.encode()):08x}"
        for name, plain in zip(names, safe)
    ]


def read_manifest(folder: Path) -> dict[str, Any] | None:
    """The contents of run.json, or None if this is not one of our folders."""
    try:
        manifest = json.loads((replacing.reachable(folder) / MANIFEST).read_text(encoding="utf-8"))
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
    return replacing.reachable(out)


def check_replaceable(folder: Path, command: str) -> None:
    remedy = "Choose another folder with --out."
    target = replacing.real_path(folder)
    if replacing.real_path(Path.cwd()).is_relative_to(target):
        raise InputError("is or holds the working folder, so it cannot be replaced", remedy, str(folder))
    try:
        replacing.restore_interrupted_swap(target)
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
        refuse_protected(folder, manifest)


def refuse_protected(folder: Path, manifest: dict[str, Any]) -> None:
    folder, names = replacing.reachable(folder), [MANIFEST, *manifest.get("files", [])]
    if path := replacing.protected(folder, names):
        remedy = "Make it writable, or choose another folder with --out."
        raise InputError("is write-protected, so the run is left as it is", remedy, str(path))
    if path := replacing.held_open(folder, names):
        remedy = "Close it, or choose another folder with --out."
        raise InputError("is open in another program, such as Excel, so the run is left as it is", remedy, str(path))


@contextmanager
def new_run(folder: Path, command: str, manifest: dict[str, Any]) -> Iterator[Path]:
    """Yield a scratch folder that becomes `folder` on success. `manifest` may still be added to within."""
    check_replaceable(folder, command)
    target = replacing.real_path(folder)
    scratch = _scratch_beside(target)
    try:
        scratch.mkdir(parents=True)
        for parent in (target.parent, target):
            remove_abandoned_scratch(parent)
        yield scratch
        write_manifest(scratch, command, manifest | {"digests": _digests(scratch)}, files=_files(scratch))
        for path in scratch.rglob(MANIFEST):
            _keep_if_unchanged(path, target / path.relative_to(scratch))
        for name in _files(scratch):
            with (scratch / name).open("r+b") as stream:
                os.fsync(stream.fileno())
        _put_in_place(scratch, folder, command)
    except OSError as error:
        remedy = "Any earlier run is intact. Free some space, or choose another folder with --out."
        cause = f"the results could not be written ({error.strerror or error})"
        raise AssessError(cause, remedy, str(folder)) from error
    finally:
        replacing.remove_tree(scratch)


def _put_in_place(scratch: Path, folder: Path, command: str) -> None:
    """Results that are finished but cannot take their place are kept beside it."""
    target = replacing.real_path(folder)
    try:
        check_replaceable(folder, command)
        if target.is_dir():
            files = [Path(name) for name in (MANIFEST, *_replaceable(target, scratch))]
            replacing.carry_over(
                target, scratch, {target / folder for path in files for folder in (path, *path.parents)}
            )
        replacing.swap(scratch, target)
    except (OSError, InputError) as error:
        scratch.rename(kept := _free_folder(target))
        remedy = f"The earlier run is intact, and the new results are in {folder.parent / kept.name}."
        if isinstance(error, InputError):
            raise AssessError(error.cause, remedy, error.where) from error
        remedy = (f"{IN_USE} " if isinstance(error, PermissionError) else "") + remedy
        raise AssessError(f"could not be replaced ({error.strerror or error})", remedy, str(folder)) from error


def _replaceable(folder: Path, new: Path | None = None) -> set[str]:
    """Our own files that the user has not edited, with such exports as `new` results do not still list."""
    manifest, current = read_manifest(folder) or {}, ((read_manifest(new) if new else None) or {}).get("exports", {})
    edited = {
        name for name, digest in manifest.get("digests", {}).items() if _digest(folder / name) not in (digest, None)
    }
    return set(manifest.get("files", [])) - edited | {
        name
        for name, digest in manifest.get("exports", {}).items()
        if name not in current
        and (folder / name).is_file()
        and hashlib.sha256((folder / name).read_bytes()).hexdigest() == digest
    }


def is_as_written(folder: Path) -> bool:
    """Whether every file of a run is still there, and none has been edited."""
    folder, manifest = replacing.reachable(folder), read_manifest(folder) or {}
    unedited = all(_digest(folder / name) == digest for name, digest in manifest.get("digests", {}).items())
    return "digests" in manifest and unedited and all((folder / name).is_file() for name in manifest["files"])


def _digest(path: Path) -> str | None:
    """Whichever ends git has given its lines."""
    with suppress(OSError):
        return hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).hexdigest()[:16]
    return None


def _digests(folder: Path) -> dict[str, str | None]:
    return {name: _digest(folder / name) for name in _files(folder) if name.endswith(EDITABLE)}


def _free_folder(target: Path) -> Path:
    names = (f"{target.name}-new{number if number > 1 else ''}" for number in count(1))
    return next(path for path in map(target.with_name, names) if not os.path.lexists(path))


def _keep_if_unchanged(new: Path, old: Path) -> None:
    """A rerun that changes nothing keeps the first run's timings, and so leaves no diff."""
    manifests = [read_manifest(path.parent) for path in (new, old)]
    fresh = manifests[0] or {}
    ignored = {*EFFORT, "exports"} - ({"exports"} & fresh.keys())
    first, second = (
        {key: value for key, value in (manifest or {}).items() if key not in ignored} for manifest in manifests
    )
    tables = [path.name for path in new.parent.glob("*.csv")]
    if (
        first == second
        and not fresh.get("fitted_now")
        and filecmp.cmpfiles(new.parent, old.parent, tables, False)[0] == tables
    ):
        shutil.copyfile(old, new)


@contextmanager
def updating(folder: Path, command: str, manifest: dict[str, Any], keep: Sequence[str] = ()) -> Iterator[Path]:
    """Yield a scratch folder whose files then replace those of a lasting one, all but those to `keep`."""
    refuse_protected(folder, before := read_manifest(folder) or {})
    remove_abandoned_scratch(target := replacing.real_path(folder))
    scratch = _scratch_beside(target / "update")
    try:
        scratch.mkdir()
        yield scratch
        written = _files(scratch)
        digests = {name: digest for name, digest in before.get("digests", {}).items() if name in keep} | _digests(
            scratch
        )
        manifest = manifest | {"digests": dict(sorted(digests.items()))}
        write_manifest(scratch, command, manifest, files=sorted({*keep, *written} - set(manifest.get("exports", ()))))
        with _alone_in(target):
            refuse_protected(folder, before)
            _move_in(scratch, target, written, keep)
    finally:
        replacing.remove_tree(scratch)


def _move_in(scratch: Path, folder: Path, written: list[str], keep: Sequence[str]) -> None:
    _keep_if_unchanged(scratch / MANIFEST, folder / MANIFEST)
    ours = _replaceable(folder)
    for name in written:
        if os.path.lexists(path := folder / name) and name not in ours:
            replacing.tell_of_renaming(path, path.rename(replacing.free_name(path, "yours")))
    for name in _replaceable(folder, scratch) - {*keep, *written}:
        if replacing.real_path(folder / name).is_relative_to(folder):
            (folder / name).unlink(missing_ok=True)
    for name in (MANIFEST, *written):  # listed first, so that no file of ours is ever taken for the user's
        (folder / name).parent.mkdir(exist_ok=True)
        replacing.move(scratch / name, folder / name)


@contextmanager
def _alone_in(folder: Path) -> Iterator[None]:
    """Shards take turns, where the file system has locks."""
    with ExitStack() as stack:
        with suppress(OSError):
            if sys.platform == "win32":  # which cannot lock a folder
                from filelock import FileLock

                stack.enter_context(FileLock(folder / ".lock"))
            else:
                import fcntl

                stack.callback(os.close, handle := os.open(folder, os.O_RDONLY))
                fcntl.flock(handle, fcntl.LOCK_EX)
        yield


def open_lasting_folder(folder: Path, command: str, manifest: dict[str, Any]) -> None:
    """Create a folder that is filled bit by bit, if no other job has yet."""
    target = replacing.real_path(folder)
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
    """What a killed process left behind: at once if it ran on this machine, and otherwise after a day."""
    for path in parent.glob(".*.partial"):
        with suppress(OSError):
            if (match := re.search(r"\.([0-9a-f]{8})-([0-9]+)-[0-9a-f]{6}\.partial$", path.name)) and (
                not _is_running(int(match[2]))
                if match[1] == _HOST and os.name == "posix"
                else time.time() - path.stat().st_mtime > ABANDONED
            ):
                replacing.remove_tree(path) if path.is_dir() else path.unlink()


def _is_running(process: int) -> bool:
    try:
        os.kill(process, 0)
    except ProcessLookupError:
        return False
    return True


def write_manifest(folder: Path, command: str, manifest: dict[str, Any], files: list[str]) -> None:
    head = {"format_version": FORMAT_VERSION, "assess_version": __version__, "command": command}
    write_json(folder / MANIFEST, head | manifest | {"files": files})


def write_text(path: Path, text: str) -> None:
    write_bytes(path, text.encode(errors="replace"))


def write_bytes(path: Path, content: bytes) -> None:
    """Replace one file atomically."""
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = _scratch_beside(path.with_name("file"))
    try:
        scratch.write_bytes(content)
        replacing.move(scratch, path)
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
