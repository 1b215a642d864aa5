"""What an export is of: `Results`, or a `Fit` with keywords that make some."""

from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import Any

from likapp.analysis.forecast import Forecast
from likapp.analysis.questions import USUAL
from likapp.analysis.results import Results
from likapp.analysis.specification import Source, Specification, plain
from likapp.data import LifeData
from likapp.inference.bounds.bands import drawn_condition
from likapp.inference.fit import Fit
from likapp.inference.quantities import Condition, Quantile
from likapp.inference.words.display import Caveat

AT_A_CONDITION = (Quantile(0.1), Quantile(0.5))  # what is given when there is a condition and no question
UNSAID: dict[str, Any] = {
    "k": 8,
    "level": None,
    "side": "both",
    "at": None,
    "questions": [],
    "title": "",
    "notes": "",
    "seed": 1,
}


def usual_at_a_condition(data: LifeData) -> Any:
    return USUAL if data.is_repair_log else AT_A_CONDITION


def rendered(render: Callable[[Results], str], subject: Results | Fit, usual: Any = (), **keywords: Any) -> str:
    """An export's keywords change nothing while at their defaults. `usual` are the default questions to a fit."""
    bootstrap, table, original = (keywords.pop(name, None) for name in ("bootstrap", "forecast", "source"))
    keywords["questions"] = list(keywords.get("questions", ()))
    choices = {name: value for name, value in keywords.items() if plain(value) != UNSAID[name]}
    caveats = None
    if isinstance(subject, Results):
        results = subject.changed(**choices) if choices else subject
    else:
        if at := choices.get("at"):  # a column that it leaves out takes a typical value
            choices["at"] = drawn_condition(subject, at)
            if typical := Condition({name: value for name, value in choices["at"].items() if name not in at}):
                said = f"Life is given at {typical}, which is typical of the data and may not be so in use."
                caveats = [Caveat(said, "question")]
        content = Path(original).read_bytes() if isinstance(original, str | PathLike) else original
        source = Source(content if isinstance(content, bytes) else subject.data)
        usual = usual_at_a_condition(subject.data) if at else usual
        results = Results.of(subject, Specification(source, questions=usual).changed(**choices))
    forecast = None if table is None else Forecast(table, results.whole.unit)
    results = results.given(bootstrap=bootstrap, forecast=forecast, caveats=caveats)
    return results.steadily(lambda: render(results))
