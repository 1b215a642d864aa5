"""The script that makes the manual's files and figures."""

import runpy
from pathlib import Path

DOCS = Path(__file__).parents[1] / "docs"


def test_the_manuals_files_and_figures_come_from_its_script():
    script = runpy.run_path(str(DOCS / "figures" / "make.py"))
    assert script["files"]() == {path.name: path.read_text(encoding="utf-8") for path in DOCS.glob("*.csv")}
    drawn = {name for name, chart in script["charts"]().items() if chart.layers}
    assert drawn == {path.stem for path in (DOCS / "figures").glob("*.png")}
