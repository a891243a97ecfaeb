"""A model as written: the TOML content after `extends`, its files, and where each key came from."""

import copy
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from os.path import normpath
from pathlib import Path, PurePosixPath
from typing import Any

from stockmodel import limits
from stockmodel.errors import Fault, InputError, suggest
from stockmodel.spec import bundled, toml
from stockmodel.spec.tables import MAX_FILE_BYTES
from stockmodel.spec.toml import Keys

TABLE_KEYS = ("data", "catch")
_KINDS = ("value", "start", "same", "nuisance")
_VARIATION = {"offset", "blocks", "trend", "covariate", "deviations"}
_VARIATION_SETTINGS = {"offset_link", "block_link"}
# A later file that gives one of a group's keys replaces whichever of them it inherits.
_ALTERNATIVES = [
    (("recruitment",), [{"b0"}, {"r0"}, {"log_r0"}]),
    (("recruitment",), [{"steepness"}, {"compensation"}]),
    (("recruitment", "deviations"), [{"sigma"}, {"log_sigma"}]),
    (("natural_mortality",), [{"average"}, {"male", "female"}, {"by_age"}]),
    (("index", "*"), [{"q"}, {"log_q"}]),
    (("composition", "*"), [{"theta"}, {"log_theta"}]),
]


@dataclass
class Document:
    """Table references in `content` name either a key of `files` or a path on disk."""

    name: str
    file: str
    content: dict[str, Any]
    origins: dict[Keys, tuple[str, str]] = field(default_factory=dict)
    files: dict[str, bytes] = field(default_factory=dict)
    row_origins: dict[str, tuple[str, list[str]]] = field(default_factory=dict)
    """For a table that was translated: the file that it came from, and each line's place there."""
    warnings: tuple[str, ...] = ()
    """From a translator: where the model may not do what its author expects."""

    @property
    def is_survey(self) -> bool:
        """Whether this is an egg survey, and not a stock model."""
        return "survey" in self.content and "population" not in self.content

    def traced(self, fault: Fault) -> Fault:
        """A fault in a table, placed in the file that the user wrote."""
        if fault.file not in self.row_origins:
            return fault
        file, places = self.row_origins[fault.file]
        row = re.match(r"row (\d+)", fault.place)
        return replace(
            fault, file=file, place=places[min(int(row[1]), len(places)) - 1 if row else 0]
        )

    def fault(self, keys: Keys, message: str, remedy: str = "") -> Fault:
        """A fault at `keys`, placed at the nearest enclosing key whose line is known."""
        known = (keys[:length] for length in range(len(keys), 0, -1))
        file, line = next((self.origins[k] for k in known if k in self.origins), (self.file, ""))
        return Fault(file, ", ".join(filter(None, (line, ".".join(keys)))), message, remedy)

    def copy(self) -> "Document":
        content = copy.deepcopy(self.content)
        return replace(self, content=content, origins=dict(self.origins), files=dict(self.files))

    def table_bytes(self, file: str) -> bytes:
        """A table's content. It is kept, so that what is saved is what was fitted."""
        if file not in self.files:
            self.files[file] = toml.read_bytes(Path(file), MAX_FILE_BYTES)
        return self.files[file]

    def merge(self, changes: dict[str, Any], origins: dict[Keys, tuple[str, str]]) -> None:
        """Lay `changes` over the content, as a file that extends this one would."""
        names = set(_names(self.content))
        _merge(self.content, changes, ())
        self.origins.update(origins)
        self._forget(names)

    def _forget(self, former: set[str]) -> None:
        """Take parameters that a change has removed out of `parameter_order`."""
        if isinstance(order := self.content.get("parameter_order"), list):
            gone = list(former.difference(_names(self.content)))
            self.content["parameter_order"] = [name for name in order if name not in gone]

    def drop(self, dotted: str) -> Fault | None:
        """Remove a section or key. Returns the fault if there is none of that name."""
        keys = resolve_keys(self.content, dotted)
        table = self.content
        for key in keys[:-1]:
            table = table.get(key, {}) if isinstance(table, dict) else {}
        if isinstance(table, dict) and keys[-1] in table:
            self._forget(set(_names(table.pop(keys[-1]))))
            return None
        choices = [".".join((*keys[:-1], key)) for key in table] if isinstance(table, dict) else []
        return Fault("", "drop", f"There is no '{dotted}' to drop.", suggest(dotted, choices))

    def write(self, directory: Path, file_name: str = "model.toml") -> Path:
        """Write one self-contained model file, with its tables beside it."""
        content = copy.deepcopy(self.content)
        names: dict[str, str] = {}
        for holder, key in file_slots(content):
            file = holder[key]
            if file not in names:
                taken = {name.lower() for name in (file_name, *names.values())}
                name = PurePosixPath(file).name
                while name.lower() in taken:
                    name = f"{len(taken)}_{name}"
                names[file] = name
                (directory / name).write_bytes(self.table_bytes(file))
            holder[key] = names[file]
        (directory / file_name).write_text(toml.dumps(content), encoding="utf-8")
        return directory / file_name


def resolve_keys(content: Any, dotted: str) -> Keys:
    """Split a dotted name, keeping whole those labels that have dots of their own."""
    if '"' in dotted:
        return toml.split_key(dotted) or (dotted,)
    labels = content if isinstance(content, dict) else {}
    if dotted in labels or not 0 < dotted.count(".") <= 10 * limits.MAX_DEPTH:
        return (dotted,)
    heads = [key for key in labels if dotted.startswith(key + ".")]
    head = max(heads, key=len, default=dotted.split(".")[0])
    return (head, *resolve_keys(labels.get(head), dotted[len(head) + 1 :]))


def file_slots(table: dict[str, Any], keys: Keys = ()) -> Iterator[tuple[dict[str, Any], str]]:
    """Each place that holds a file name, as a table and a key."""
    for key, value in table.items():
        names_columns = key in ("columns", "where") and len(keys) > 1
        if isinstance(value, str) and key in (*TABLE_KEYS, "file"):
            yield table, key
        elif isinstance(value, dict) and not names_columns and len(keys) < 10:
            yield from file_slots(value, (*keys, key))


def anchor_files(content: dict[str, Any], directory: Path) -> None:
    """Make file names, which are relative to the file that gives them, independent of it."""
    for holder, key in file_slots(content):
        holder[key] = Path(normpath(directory / holder[key].replace("\\", "/"))).as_posix()


def _name(value: Any) -> str | None:
    """The name that a parameter was given, if this is one."""
    is_parameter = isinstance(value, dict) and value.keys() & _KINDS
    return value["name"] if is_parameter and isinstance(value.get("name"), str) else None


def _names(value: Any) -> Iterator[str]:
    if name := _name(value):
        yield name
    elif isinstance(value, dict):
        for child in value.values():
            yield from _names(child)


def _successor(old: Any, new: Any) -> Any:
    """What replaces `old`. A parameter keeps its name when it is fixed, tied or set free.

    A number that is only given a way to vary stays as the value that varies.
    """
    table = new if isinstance(new, dict) else {"value": new}
    is_number = isinstance(old, int | float | list) and not isinstance(old, bool)
    if is_number and table.keys() & _VARIATION and table.keys() <= _VARIATION | _VARIATION_SETTINGS:
        return {"value": old} | table
    if _name(old) and table.keys() & _KINDS and (old.keys() | table.keys()) & {"value", "same"}:
        return table | {"name": table.get("name", old["name"])}
    return new


def _replaces(old: dict[str, Any], new: dict[str, Any], keys: Keys) -> bool:
    """Whether `new` is another kind of thing than `old`, so that nothing should be inherited."""
    if keys == ("recruitment", "areas") or keys[-1] == "where":
        return True
    if len(keys) == 2 and keys[0] == "scenario":
        return new.keys() != old.keys()
    if keys == ("projection", "recruitment") and "method" in new:
        return new["method"] != old.get("method", "resample")
    if "type" in new and new["type"] != old.get("type"):
        return True
    if "type" in old and keys != ("initial",) and new.keys() & {"male", "female"}:
        return True
    kinds = [{kind for kind in _KINDS if kind in table} for table in (old, new)]
    return "type" not in old and all(kinds) and kinds[0] != kinds[1]


def _merge(base: dict[str, Any], changes: dict[str, Any], keys: Keys) -> None:
    for section, groups in _ALTERNATIVES:
        if section in (keys, (*keys[:-1], "*")) and any(group & changes.keys() for group in groups):
            for key in (key for group in groups if not group & changes.keys() for key in group):
                base.pop(key, None)
    if keys == ("natural_mortality",) and changes.keys() & {"male", "female", "by_age"}:
        base.pop("difference", None)
    for key, new in changes.items():
        old, path = base.get(key), (*keys, key)
        if key in TABLE_KEYS and isinstance(old, str) and isinstance(new, dict):
            old = base[key] = {"file": old}
        if isinstance(old, dict) and isinstance(new, dict) and not _replaces(old, new, path):
            _merge(old, new, path)
        else:
            base[key] = copy.deepcopy(_successor(old, new))


def read_document(path: Path, name: str, children: tuple[Path, ...] = ()) -> Document:
    """Read a model file and, through `extends`, those that it builds on."""
    file = str(path)
    content, lines = toml.parse(toml.read_text(path), file)
    anchor_files(content, path.parent)
    own = Document(name, file, content, {keys: (file, f"line {n}") for keys, n in lines.items()})
    parent, drops = content.pop("extends", None), content.pop("drop", [])
    if not isinstance(drops, list) or not all(isinstance(item, str) for item in drops):
        remedy = 'Write a list of names, such as ["index.survey"].'
        raise InputError(own.fault(("drop",), "This is not a list of names.", remedy))
    if parent is None:
        if drops:
            raise InputError(own.fault(("drop",), "Nothing is inherited.", "Add extends."))
        return own

    chain = (*children, path.resolve())
    parent_path = _find_parent(own, parent, path.parent)
    if len(chain) > limits.MAX_EXTENDS:
        message = f"extends goes through more than the limit of {limits.MAX_EXTENDS} files."
        raise InputError(own.fault(("extends",), message, "Merge some of them with `init`."))
    if parent_path.resolve() in chain:
        names = " -> ".join(link.name for link in (*chain, parent_path))
        remedy = "Let one file stand alone."
        raise InputError(own.fault(("extends",), f"extends goes in a cycle: {names}.", remedy))
    document = read_document(parent_path, name, chain)
    document.file = file
    faults = [own.fault(("drop",), f.message, f.remedy) for f in map(document.drop, drops) if f]
    if faults:
        raise InputError(faults)
    document.merge(content, own.origins)
    return document


def _find_parent(child: Document, parent: Any, directory: Path) -> Path:
    if isinstance(parent, str):
        path = directory / parent.replace("\\", "/")
        if is_file(path):
            return path
        if found := bundled.find(parent):
            return found[1]
    remedy = "Give a path from this file's folder, or a bundled name (see `stockmodel list`)."
    raise InputError(child.fault(("extends",), f"There is no model {parent!r}.", remedy))


def is_file(path: Path) -> bool:
    """False too for a name that the file system cannot hold."""
    try:
        return path.is_file()
    except (OSError, ValueError):
        return False
