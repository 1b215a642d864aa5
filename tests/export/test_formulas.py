import io
import json

import numpy as np
import pandas as pd
import pytest

import likapp as lk
from likapp.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::likapp.FitWarning")
AWKWARD = "<b>=it's"
TRUTH = {"shape": 2, "scale~Intercept": 7, "scale~log(volts)": -2}


def test_exports_carry_the_formula_and_the_condition_as_text(tmp_path, capsys):
    table = lk.simulate("weibull", TRUTH, 90, formula="log(volts)", covariates={"volts": [2, 3, 5]}, seed=1)
    table.rename(columns={"volts": AWKWARD}).to_csv(path := tmp_path / "test.csv", index=False)
    formula, at = f"log(`{AWKWARD}`)", {AWKWARD: 1}
    fit = lk.fit(path, formula=formula)
    shape, intercept, _ = fit.params
    b10 = np.exp(intercept) * (-np.log(0.9)) ** (1 / shape)

    result = json.loads(lk.export.to_json(fit, at=at))
    assert result["formula"] == formula and result["life"]["B10"]["estimate"] == pytest.approx(b10)
    assert "outside the data" in " ".join(result["life"]["diagnostics"])
    assert pd.read_csv(io.StringIO(lk.export.estimates_csv(fit, at=at))).set_index("parameter").at[
        f"B10 at {AWKWARD} = 1", "estimate"
    ] == pytest.approx(b10)
    exec(lk.export.script(fit, at=at, source=str(path)), names := {})
    assert names["results"].answers["estimate"][0] == pytest.approx(b10)
    page = lk.export.report(fit).partition("<script")[0]
    assert (
        "Give the use condition" in page
        and "B10 life" not in page
        and "common shape" in page
        and AWKWARD[:4] not in page
    )
    assert "volts" in lk.export.estimates_csv(lk.fit(table))

    capsys.readouterr()
    assert main(["fit", str(path), "--formula", formula, "--at", f"{AWKWARD}=1"]) == 0
    assert f"B10 life at {AWKWARD} = 1, by which 10% have failed, is estimated at {b10:.4g}" in capsys.readouterr().out
    assert main(["fit", str(path), "--formula", formula, "--at", f"{AWKWARD}=high"]) == 1
    assert "needs a number" in capsys.readouterr().err
