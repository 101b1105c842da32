"""Parse YAML into mappings, lists and `Text` that remembers its file and line.

Scalars stay text until the schema says what they are. That is what keeps an index called NO
from becoming False, a stock called 007 from becoming 7, and 1e5 from being refused.
"""

import logging
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from assess import limits
from assess.config.text_file import decode, read_bytes
from assess.errors import InputError, quoted

REMOVE = ...  # an explicit null, which deletes the key it is merged over
LEAP = 20  # times, from one number of a list to the next, beyond which 1,250 is more likely one number

PRIOR_CALL = re.compile(
    r"(:[ ]+)((?:log_?)?(?:uniform|normal)|student_t|soft_range|(?:inv_)?gamma|beta|harley|resilience)"
    r"([ ]?\([^()\n'\"#]*\))(?=[ ]*[,}])"
)
WINDOWS_PATH = re.compile(r'"([^"\n]*\\[^"\n]*\.(?:csv|tsv|txt|dat|xlsx|xlsm|ya?ml|inp))"', re.IGNORECASE)


class Text(str):
    """A scalar and where it was written. `base` is the folder its relative paths start from."""

    place = ""
    base = Path()
    from_command_line = False


def read_yaml(path: Path) -> Any:
    text, _ = decode(read_bytes(path, limits.CONFIG_BYTES), str(path))
    return parse_yaml(text, str(path), path.parent)


def parse_mapping(mapping: Mapping[str, Any], origin: str) -> Any:
    """As the file that would hold it. None is null."""

    def plain(value: Any, depth: int) -> Any:
        if depth > limits.CONFIG_DEPTH:
            raise InputError("is nested too deeply", "Remove whatever holds itself.", origin)
        value = value.tolist() if hasattr(value, "tolist") else value
        if isinstance(value, Mapping):
            return {str(key): plain(item, depth + 1) for key, item in value.items()}
        if isinstance(value, list | tuple | range):
            return [plain(item, depth + 1) for item in value]
        if isinstance(value, str | os.PathLike):
            return str(os.fspath(value))
        if value is None or isinstance(value, int | float):
            return value
        remedy = "Use text, numbers, paths, lists and mappings. Write a table to a file, and name that."
        raise InputError(f"a config cannot hold a {type(value).__name__}", remedy, origin)

    text = yaml.safe_dump(plain(mapping, 0), sort_keys=False, allow_unicode=True, width=limits.CONFIG_BYTES)
    return parse_yaml(text, origin, Path(), numbered=False)


def parse_yaml(text: str, origin: str, base: Path, numbered: bool = True) -> Any:
    try:
        node = yaml.compose(_forgive(text, origin), Loader=yaml.SafeLoader)
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        where = f"{origin}, line {mark.line + 1}" if mark and numbered else origin
        remedy = "Check the indentation and brackets, and quote text that holds ':', '#' or '['."
        raise InputError(f"not valid YAML: {error.problem}", remedy, where) from None
    except (yaml.YAMLError, RecursionError, ValueError, OverflowError):
        remedy = "Remove control characters and deep nesting."
        raise InputError("not valid YAML", remedy, origin) from None
    return None if node is None else Builder(origin, base, numbered).build(node, 0)


def _forgive(text: str, origin: str) -> str:
    """Undo what editors and habits do to YAML, keeping every line where it was."""
    lines = text.replace("\u00a0", " ").split("\n")
    indents = {
        number: line[: len(line) - len(line.lstrip(" \t"))]
        for number, line in enumerate(lines, 1)
        if line.strip() and not line.strip().startswith("#")
    }
    tabbed = [number for number, indent in indents.items() if "\t" in indent]
    if tabbed and any(indent.startswith(" ") for indent in indents.values()):
        where = f"{origin}, line {tabbed[0]}"
        raise InputError("the indentation mixes tabs and spaces", "Indent with spaces only.", where)
    text = "\n".join(lines).replace("\t", "  ")
    # Within braces YAML would split uniform(0, 4) at its comma.
    text = PRIOR_CALL.sub(r"\1'\2\3'", text)
    return WINDOWS_PATH.sub(lambda match: '"' + re.sub(r"\\\\?", r"\\\\", match[1]) + '"', text)


class Builder:
    def __init__(self, origin: str, base: Path, numbered: bool) -> None:
        self.origin, self.base, self.numbered = origin, base, numbered
        self.nodes = 0

    def place(self, node: yaml.Node) -> str:
        return f"{self.origin}, line {node.start_mark.line + 1}" if self.numbered else self.origin

    def text(self, node: yaml.Node) -> Text:
        if not isinstance(node, yaml.ScalarNode):
            raise InputError("a key must be plain text", "Quote it.", self.place(node))
        if re.search("[\0\ud800-\udfff]", node.value):
            raise InputError("the text holds an unprintable character", "Remove it.", self.place(node))
        text = Text(node.value)
        text.place, text.base, text.from_command_line = self.place(node), self.base, not self.numbered
        return text

    def build(self, node: yaml.Node, depth: int) -> Any:
        self.nodes += 1
        if self.nodes > limits.CONFIG_NODES or depth > limits.CONFIG_DEPTH:
            cause = f"expands past the limit of {limits.CONFIG_NODES:,} values or {limits.CONFIG_DEPTH} levels"
            raise InputError(cause, "Remove nested or circular aliases.", self.place(node))
        if not node.tag.startswith("tag:yaml.org,2002:") or "python" in node.tag:
            raise InputError(f"the tag {quoted(node.tag)} is not supported", "Remove it.", self.place(node))
        if isinstance(node, yaml.MappingNode):
            return self.mapping(node, depth)
        if isinstance(node, yaml.SequenceNode):
            self.refuse_thousands(node)
            return [self.build(item, depth + 1) for item in node.value]
        if node.tag.endswith(":null"):
            return REMOVE if node.value else None
        return self.text(node)

    def mapping(self, node: yaml.MappingNode, depth: int) -> dict[str, Any]:
        inherited: dict[str, Any] = {}
        entries: dict[str, Any] = {}
        for key_node, value_node in node.value:
            key, value = self.text(key_node), self.build(value_node, depth + 1)
            if key_node.tag.endswith(":merge"):
                for parent in value if isinstance(value, list) else [value]:
                    if not isinstance(parent, dict):
                        raise InputError("`<<` must name a mapping", "Point it at an anchored mapping.", key.place)
                    inherited = parent | inherited
            elif key in entries:
                raise InputError(f"duplicate key {quoted(key)}", "Keep one of the two.", key.place)
            else:
                entries[key] = value
        return inherited | entries

    def refuse_thousands(self, node: yaml.SequenceNode) -> None:
        """In [0, 750, 1,500] the last comma is not meant to separate two numbers."""
        pairs = [(a, b, b.start_mark.index - a.end_mark.index) for a, b in zip(node.value, node.value[1:])]
        spaced = any(gap > 1 for *_, gap in pairs)
        for left, right, gap in pairs:
            joined = f"{left.value},{right.value}" if gap == 1 and isinstance(left, yaml.ScalarNode) else ""
            could_be_one = re.fullmatch(r"([1-9]\d{0,2}),(\d{3}(?:\.\d+)?)|0,\d{1,2}", joined)
            leaps = could_be_one and could_be_one[1] and float(could_be_one[2]) > LEAP * int(could_be_one[1])
            remedy = "Write numbers with no comma inside them, and put a space after each comma of the list."
            if leaps or re.fullmatch(r"\d+,\d+" if spaced else r"\d{1,3},0\d\d", joined):
                raise InputError(f"{joined} could be one number or two", remedy, self.place(left))
            if could_be_one and len(pairs) == 1:
                warning = "Warning: %s: %s is read as two numbers. %s"
                logging.getLogger("assess").warning(warning, self.place(left), joined, remedy)
