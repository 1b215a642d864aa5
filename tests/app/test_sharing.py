import pytest
from bokeh.document import Document
from panel.io.state import set_curdoc

import likapp as lk
from likapp.analysis.specification import Source
from likapp.app import Analysis
from likapp.app.runtime import sharing
from likapp.examples import EXAMPLES


def test_pages_share_the_example_and_nothing_of_their_own():
    with set_curdoc(Document()):
        first, second = Analysis(replicates=20), Analysis(replicates=20)
        assert first.fit is second.fit and first.bootstrap is second.bootstrap is not None
        kept = len(sharing._results)
        second.fixed = {"shape": 2}
        assert second.fit.params["scale"] != first.fit.params["scale"]
        shortened = b"\n".join(EXAMPLES["generator_fans"].content.splitlines()[:-3])
        second.open(Source(shortened, "generator_fans", roles=first.roles))
        assert second.fit.params["shape"] != first.fit.params["shape"] == pytest.approx(1.058, abs=1e-3)
        assert len(sharing._results) == kept
    assert lk.app.Analysis(replicates=0).fit is not first.fit  # a notebook has its own
