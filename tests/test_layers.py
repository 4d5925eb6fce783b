"""Imports point one way."""

import ast
from importlib.util import resolve_name
from pathlib import Path

ROOT = Path(__file__).parents[1]
# A layer may import itself and those of a lower number.
LAYERS = {
    "errors": 0,
    "kinds": 0,
    "files": 1,
    "recordings": 2,
    "signals": 3,
    "bands": 4,
    "boards": 5,
    "methods": 6,
    "models": 7,
    "training": 8,
    "diary": 9,
    "flashing": 10,
    "sources": 11,
    "collecting": 12,
    "virtual": 13,
    "studies": 14,
    "views": 15,
    "cli": 16,
}
# These only keep a released import path alive.
OLD_PATHS = {"bands/board.py", "bands/guide.py", "bands/recorder.py"}


def imports(folder):
    """(file, a module that it imports), wherever in the file the import stands."""
    for path in sorted(folder.rglob("*.py")):
        package = ".".join(path.relative_to(folder.parent).parent.parts)
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((path, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                module = resolve_name("." * node.level + (node.module or ""), package)
                yield from ((path, f"{module}.{alias.name}") for alias in node.names)


def test_the_host_imports_only_downwards():
    host = ROOT / "host/graspband"
    checked, upwards = 0, []
    for path, module in imports(host):
        layer = path.relative_to(host).parts[0].removesuffix(".py")
        if path.relative_to(host).as_posix() in OLD_PATHS:
            continue
        if module.startswith("graspband.") and not layer.startswith("__"):
            checked += 1
            target = module.split(".")[1]
            if target != layer and LAYERS[target] >= LAYERS[layer]:
                upwards.append(f"{path.relative_to(host)} imports {module}")
    assert checked > 100
    assert upwards == []


def test_the_code_generator_never_imports_the_host():
    modules = {module.split(".")[0] for _, module in imports(ROOT / "codegen/graspband_codegen")}
    assert "numpy" in modules
    assert "graspband" not in modules
