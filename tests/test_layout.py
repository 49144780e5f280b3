"""The three tiers: the tools stand on the method, and the method on the engines."""

import ast
from pathlib import Path

import vgpd

#: In the order in which data flows. A step imports only from those before it.
METHOD = ("cohorts", "preprocessing", "graph", "features", "evaluation", "explanation", "figures")
ENGINES = ("errors", "_progress", "_parallel", "_storage", "_kernels", "_search")
#: These put the rest to work, and may import anything. So may the export, which executes chapters.
ON_TOP = ("book", "_runner", "cli", "__init__", "__main__")
#: The only places at which the method hands over to a tool.
DOORS = {
    ("cohorts", "tools.intake"),  # A cohort is checked.
    ("features", "tools.feature_sets"),  # Recordings are measured, with any other features.
    ("features", "tools.intake"),  # They leave their fingerprints.
    ("evaluation", "tools.intake"),  # A table is checked.
    ("evaluation", "tools.statistics"),  # Other sites, tuning, calibration and sample size.
    ("evaluation", "tools.procedure"),  # model="recommended".
}


def imports():
    root = Path(vgpd.__file__).parent
    for path in root.rglob("*.py"):
        folders = path.relative_to(root).with_suffix("").parts
        part = "cli" if folders[:2] == ("tools", "export") else folders[0]
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            names = [alias.name for alias in getattr(node, "names", []) if type(alias) is ast.alias]
            if isinstance(node, ast.ImportFrom):
                names = [f"{node.module}.{name}" for name in names]
            for package, *below in (name.split(".") for name in names):
                assert package != "experiments", f"{path} imports an experiment"
                if package == "vgpd" and below and below[0] != "__version__":
                    yield part, below


def test_every_part_has_its_tier():
    parts = {
        path.stem for path in Path(vgpd.__file__).parent.glob("*") if path.name != "__pycache__"
    }
    assert parts == {*METHOD, *ENGINES, *ON_TOP, "tools"}


def test_imports_run_one_way():
    order = [*ENGINES, *METHOD, "tools"]
    backwards = {
        (part, ".".join(target[:2]))
        for part, target in imports()
        if part not in ON_TOP and target[0] not in order[: order.index(part) + 1]
    }
    assert backwards == DOORS
