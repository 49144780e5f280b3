"""Data flows one way: a step of the package imports only from the steps before it."""

import ast
from pathlib import Path

import vgpd

STEPS = (
    *("errors", "files", "paths", "cache", "progress", "parallel", "readers", "cohorts"),
    *("preprocessing", "graph", "features", "store", "search", "evaluation", "explanation"),
    *("audit", "model", "rivals", "figures", "book", "cli"),
)


def test_no_step_imports_from_a_later_one():
    root, backwards = Path(vgpd.__file__).parent, []
    for path in root.rglob("*.py"):
        step = path.relative_to(root).parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and not step.startswith("_"):
                names = [f"{node.module}.{alias.name}".split(".") for alias in node.names]
                later = STEPS[STEPS.index(step) + 1 :]
                backwards += [(path.name, n[1]) for n in names if n[0] == "vgpd" and n[1] in later]
    assert backwards == []
