import ast
import doctest
import inspect
import re
import runpy
import subprocess
import sys
from graphlib import TopologicalSorter
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

import likapp as lk

ROOT = Path(__file__).parent.parent
LAYERS = [
    {"version", "internal", "progress"},
    {"data", "models"},
    {"engine", "examples"},
    {"inference"},
    {"analysis"},
    {"plan"},
    {"plots", "core"},
    {"export"},
    {"app"},
    {"cli"},
    {"__main__", "__init__"},
]
PUBLIC = [
    (module, name)
    for module in (lk, lk.plan, lk.plots, lk.export, lk.app)
    for name in module.__all__
    if name != "__version__"
]


def foreign_private_names(nodes):
    own = {node.name for node in nodes if isinstance(node, ast.FunctionDef)}
    own |= {node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)}
    private = [n for n in nodes if isinstance(n, ast.Attribute) and re.match("_[a-z]", n.attr)]
    own |= {node.attr for node in private if ast.unparse(node.value) in ("self", "cls", "super()")}
    return {node.attr for node in private} - own


@pytest.fixture(scope="module")
def modules():
    """Each module's import statements and foreign private names. To keep whole trees slows the garbage collector."""
    found = {}
    for path in sorted((ROOT / "likapp").rglob("*.py")):
        name = ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
        nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        found[name] = [n for n in nodes if isinstance(n, ast.Import | ast.ImportFrom)], foreign_private_names(nodes)
    return found


@pytest.fixture(scope="module")
def imports(modules):
    """Each module's imports from the package, wherever in it they stand."""
    graph = {name: set() for name in modules}
    for name, (statements, _) in modules.items():
        for node in statements:
            if isinstance(node, ast.Import):
                graph[name] |= {alias.name for alias in node.names} & modules.keys()
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, f"{name} has a relative import"
                parts = (f"{node.module}.{alias.name}" for alias in node.names)
                graph[name] |= {part if part in modules else node.module for part in parts} & modules.keys()
    return graph


def test_imports_run_one_way(imports):
    height = {part: i for i, layer in enumerate(LAYERS) for part in layer}
    for name, used in imports.items():
        part = (name + ".__init__").split(".")[1]
        for other in used:
            other_part = (other + ".__init__").split(".")[1]
            assert other_part == part or height[other_part] < height[part], f"{name} imports {other}"


def test_no_imports_go_in_a_circle(imports):
    assert len(list(TopologicalSorter(imports).static_order())) == len(imports)


def test_a_module_keeps_to_its_own_private_names(modules):
    """But for the workarounds for Panel, a named tuple's methods, and the one question that SciPy answers privately."""
    allowed = {"_replace", "_asdict", "_fields", "_shape_info"}
    for name, (_, foreign) in modules.items():
        assert foreign <= allowed or name.startswith("likapp.app.runtime"), f"{name} uses {foreign - allowed}"


def test_only_the_border_with_the_engine_reaches_into_a_fit(imports):
    users = {name for name, used in imports.items() if "likapp.internal" in used}
    assert {name for name in users if not name.startswith("likapp.inference")} == {"likapp.analysis.populations"}


def test_the_command_that_fits_needs_nothing_of_the_app(imports):
    assert {name for name, used in imports.items() if any(other.startswith("likapp.app") for other in used)
            if not name.startswith("likapp.app")} == {"likapp.cli.serving"}  # fmt: skip


def test_the_core_loads_no_plotting_library():
    code = "import sys, likapp; likapp.fit(likapp.example('lung')).summary();"
    code += "print({'panel', 'holoviews', 'bokeh'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def documented():
    """The public functions and classes, and the methods that take arguments of those that a user works with."""
    things = [thing for module, name in PUBLIC if callable(thing := getattr(module, name))]
    owners = lk.Fit, lk.Results, lk.Bootstrap, lk.Study, lk.Likelihood, lk.Family
    for owner in (*owners, lk.plan.Demonstration, lk.plan.Precision):
        members = (getattr(owner, name) for name in vars(owner) if not name.startswith("_"))
        things += [member for member in members if inspect.isfunction(member) and arguments(member)]
    return list(dict.fromkeys([*things, lk.Results.changed]))


def arguments(thing):
    functions = filter(inspect.isfunction, (thing.__init__, thing.__new__) if inspect.isclass(thing) else (thing,))
    names = {name for function in functions for name in inspect.signature(function).parameters}
    return {name for name in names - {"self", "cls"} if not name.startswith("_")}


def entries(section):
    return {name.lstrip("*") for line in re.findall(r"^\S.*", section, re.MULTILINE) for name in line.split(", ")}


@pytest.mark.parametrize("thing", documented(), ids=lambda thing: thing.__qualname__)
def test_a_docstring_gives_the_arguments_the_result_and_an_example_that_runs(thing):
    text = inspect.cleandoc(thing.__doc__)
    _, *parts = re.split(r"^(\w+)\n-{3,}\n", text, flags=re.MULTILINE)
    sections = dict(zip(parts[::2], parts[1::2], strict=True))
    parameters, attributes = (entries(sections.get(title, "")) for title in ("Parameters", "Attributes"))
    assert parameters <= arguments(thing) <= parameters | attributes
    if not inspect.isclass(thing):
        assert ("Returns" in sections) == (inspect.signature(thing).return_annotation is not None)
    example = doctest.DocTestParser().get_doctest(sections["Examples"], {"lk": lk}, thing.__qualname__, None, 0)
    outcome = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS).run(example)
    assert outcome.attempted and not outcome.failed


def test_each_public_name_has_a_docstring_and_is_in_the_reference():
    reference = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")
    for module, name in PUBLIC:
        thing = getattr(module, name)
        mention = rf"^::: likapp[\w.]*\.{name}$" if callable(thing) else rf"`(lk\.)?{name}`"
        assert thing.__doc__ and re.search(mention, reference, re.MULTILINE), name
        for member, value in vars(thing).items() if inspect.isclass(thing) else ():
            if not member.startswith("_") and (inspect.isfunction(value) or isinstance(value, property)):
                assert inspect.getdoc(getattr(thing, member)), f"{name}.{member}"


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))], ids=lambda page: page.name
)
def test_a_pages_examples_run_and_its_links_lead_somewhere(page, tmp_path, monkeypatch):
    text = page.read_text(encoding="utf-8")
    for link in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (page.parent / link).exists(), link
    for example in (ROOT / "docs").glob("*.csv"):
        (tmp_path / example.name).write_bytes(example.read_bytes())
    monkeypatch.chdir(tmp_path)
    Path("page.py").write_text("\n".join(re.findall(r"```python\n(.*?)```", text, re.DOTALL)), encoding="utf-8")
    runpy.run_path("page.py")


@pytest.mark.slow
def test_the_notebooks_are_stored_bare_and_run():
    """In one kernel, cleared between them, because importing is most of their time."""
    cells = []
    for path in sorted((ROOT / "notebooks").glob("*.ipynb")):
        own = nbformat.read(path, 4).cells
        assert not any(cell.get("outputs") for cell in own), path
        cells += map(nbformat.v4.new_code_cell, ["%reset -f", *(c.source for c in own if c.cell_type == "code")])
    notebook = NotebookClient(nbformat.v4.new_notebook(cells=cells), timeout=180, kernel_name="python3").execute()
    assert any(cell.get("outputs") for cell in notebook.cells)
