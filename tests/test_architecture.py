"""Imports run one way, in the order of the tables in docs/architecture.md."""

import ast
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
INTERFACE = {"streamlit", "altair", "plotly", "dashboard"}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


def layers(package):
    page = (ROOT / "docs" / "architecture.md").read_text("utf-8")
    table = page.split(f"| In `{package}/`")[1].split("\n\n")[0]
    return re.findall(r"`(\w+)/?`", " ".join(row.split("|")[1] for row in table.splitlines()[2:]))


@pytest.mark.slow
@pytest.mark.parametrize("package", ["estimators", "dashboard"])
def test_a_layer_imports_only_those_before_it(package):
    order, backwards = layers(package), []
    for path in (ROOT / package).rglob("*.py"):
        layer = path.relative_to(ROOT).with_suffix("").parts[1]
        if layer != "__init__":
            backwards += [
                f"{path.name} imports {name[1]}"
                for name in imports(path)
                if name[0] == package and name[1] not in order[: order.index(layer) + 1]
            ]
    assert backwards == []


@pytest.mark.parametrize(
    ("folder", "barred"),
    [
        ("estimators", INTERFACE),
        ("dashboard", {"scipy"}),
        ("dashboard/charts", {"streamlit"}),
        ("dashboard/report", {"streamlit"}),
    ],
)
def test_each_side_keeps_to_its_libraries(folder, barred):
    used = {name[0] for path in (ROOT / folder).rglob("*.py") for name in imports(path)}
    assert "numpy" in used
    assert not used & barred


def test_the_dashboard_uses_only_the_entry_points():
    used = {
        ".".join(name[:-1])
        for path in (ROOT / "dashboard").rglob("*.py")
        for name in imports(path)
        if name[0] == "estimators"
    }
    offered = (
        "api catalogue common data diagnostics interpretation planning settings simulation teaching"
    )
    assert used == {"estimators", *(f"estimators.{name}" for name in offered.split())}
