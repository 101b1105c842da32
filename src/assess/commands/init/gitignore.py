"""Keeps out of git the large files of runs that can be made again."""

from pathlib import Path

from assess.errors import InputError

LINES = (
    "# Files of runs that assess can make again. The draws of each main fit are kept.",
    "figures/",
    "replicates.nc",
    "/*/*/**/draws.nc",
    "!/*/fit/draws.nc",
)


def write_gitignore(folder: Path) -> Path:
    """In the folder that holds runs. Lines that the user has there already stay."""
    if folder.exists() and not folder.is_dir():
        raise InputError("is not a folder", "Name the folder that holds your runs, such as runs.", str(folder))
    folder.mkdir(parents=True, exist_ok=True)
    with (path := folder / ".gitignore").open("a+b") as stream:
        stream.seek(0)
        present = stream.read()
        if not set(map(str.encode, LINES)) <= set(present.splitlines()):
            stream.write("\n".join([*([""] if present else []), *LINES, ""]).encode())
    return path
