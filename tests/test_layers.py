"""The package's shape. Imports inside functions and under TYPE_CHECKING count like any other."""

import ast
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

from support.command import run_python

ROOT = Path(__file__).parents[1]
# Each imports only those before it. The modules at the top of the package come first of all.
LAYERS = [
    *("formulas", "spec", "formats", "depm", "population", "objective", "inference", "advice"),
    *("diagnostics", "results", "report", "api", "__init__", "cli", "__main__"),
]
FILES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in (ROOT / "stockmodel").rglob("*.py")
}
TREES = {module: ast.parse(path.read_text(encoding="utf-8")) for module, path in FILES.items()}


def imported(module):
    package = ".".join(FILES[module].parent.relative_to(ROOT).parts)
    for node in ast.walk(TREES[module]):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            source = resolve_name("." * node.level + (node.module or ""), package)
            names = (f"{source}.{alias.name}" for alias in node.names)
            yield from (name if name in TREES else source for name in names)


OWN = {module: set(imported(module)) & TREES.keys() for module in TREES}


def layer(module):
    name = [*module.split("."), "__init__"][1]
    if name in LAYERS:
        return LAYERS.index(name)
    assert (ROOT / "stockmodel" / f"{name}.py").is_file(), f"Give {name}/ its place in LAYERS"
    return -1


def test_each_format_is_reached_through_the_registry():
    outside = (name for name in OWN if layer(name) != LAYERS.index("formats"))
    assert [(a, b) for a in outside for b in OWN[a] if b.startswith("stockmodel.formats.")] == []


def test_each_layer_imports_only_those_before_it():
    assert "stockmodel.api.fitting" in OWN["stockmodel.api.model"], "The walk is shallow"
    assert [(a, b) for a in OWN for b in OWN[a] if layer(b) > layer(a)] == []


def test_no_files_import_each_other_in_a_circle():
    assert set(TopologicalSorter(OWN).static_order()) == set(TREES)  # A CycleError names one.


def test_reading_a_model_needs_no_jax():
    modules = [name for name in TREES if 0 <= layer(name) <= LAYERS.index("formats")]
    script = f"import sys, {', '.join(modules)}; print('jax' in sys.modules)"
    assert run_python("-c", script).stdout == "False\n"


def private_members(tree):
    """Those that a file uses on an object other than `self`, and does not define itself."""
    nodes = list(ast.walk(tree))
    uses = [node for node in nodes if isinstance(node, ast.Attribute)]
    own = {node.attr for node in uses if ast.unparse(node.value) == "self"}
    own |= {node.name for node in nodes if isinstance(node, ast.FunctionDef)}
    names = {node.attr for node in uses} - own
    names |= {a.name for node in nodes if isinstance(node, ast.ImportFrom) for a in node.names}
    return {name for name in names if name.startswith("_") and not name.endswith("__")}


def test_the_interface_reaches_into_no_other_file():
    modules = (name for name in TREES if layer(name) >= LAYERS.index("api"))
    found = {module: private_members(TREES[module]) for module in modules}
    assert {module: names for module, names in found.items() if names} == {}
