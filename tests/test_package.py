import ast
import inspect
import re
import runpy
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

import likapp as lk

ROOT = Path(__file__).parent.parent
LAYERS = [
    {"version", "internal"},
    {"data", "models"},
    {"engine", "examples"},
    {"inference"},
    {"plots"},
    {"export"},
    {"app"},
    {"cli"},
    {"__main__", "__init__"},
]
PUBLIC = [
    (module, name) for module in (lk, lk.plots, lk.export, lk.app) for name in module.__all__ if name != "__version__"
]


def test_imports_run_one_way():
    height = {part: i for i, layer in enumerate(LAYERS) for part in layer}
    for path in (ROOT / "likapp").rglob("*.py"):
        part = path.relative_to(ROOT / "likapp").parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                for name in (prefix + alias.name for alias in node.names):
                    used = name.split(".")[1] if name.startswith("likapp.") else part
                    assert used == part or height[used] < height[part], f"{path} imports {name}"


def test_the_core_loads_no_plotting_library():
    code = "import sys, likapp; likapp.fit(likapp.example('lung')).summary();"
    code += "print({'panel', 'holoviews', 'bokeh'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_each_public_name_has_a_docstring_and_is_in_the_reference():
    reference = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")
    for module, name in PUBLIC:
        thing = getattr(module, name)
        assert thing.__doc__ and re.search(rf"\b{name}\b", reference), name
        for member, value in vars(thing).items() if inspect.isclass(thing) else ():
            if not member.startswith("_") and (inspect.isfunction(value) or isinstance(value, property)):
                assert value.__doc__, f"{name}.{member}"


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))], ids=lambda page: page.name
)
def test_a_pages_examples_run_and_its_links_lead_somewhere(page, tmp_path, monkeypatch):
    text = page.read_text(encoding="utf-8")
    for link in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (page.parent / link).exists(), link
    monkeypatch.chdir(tmp_path)
    Path("page.py").write_text("\n".join(re.findall(r"```python\n(.*?)```", text, re.DOTALL)), encoding="utf-8")
    runpy.run_path("page.py")


def test_the_notebooks_are_stored_bare_and_run():
    """In one kernel, cleared between them, because importing is most of their time."""
    cells = []
    for path in sorted((ROOT / "notebooks").glob("*.ipynb")):
        own = nbformat.read(path, 4).cells
        assert not any(cell.get("outputs") for cell in own), path
        cells += map(nbformat.v4.new_code_cell, ["%reset -f", *(c.source for c in own if c.cell_type == "code")])
    notebook = NotebookClient(nbformat.v4.new_notebook(cells=cells), timeout=180, kernel_name="python3").execute()
    assert any(cell.get("outputs") for cell in notebook.cells)
