"""A table from `Fit.forecast`, for the app, the report and the JSON. Its `attrs["cost"]`, if any, is per failure."""

from typing import Any

import numpy as np
import pandas as pd

from likapp.export import markup
from likapp.inference.bounds.levels import level_text
from likapp.inference.fit import Fit
from likapp.inference.predicting.forecast import amount, forecast_sentence
from likapp.plots.life import time_unit

LISTED = 6  # times ahead


def listed_times(ahead: float) -> np.ndarray:
    """A few round times, up to `ahead`."""
    steps = 10 ** np.floor(np.log10(ahead / LISTED)) * np.array([1, 2, 5, 10])
    step = steps[steps * LISTED >= ahead][0]
    return np.append(step * np.arange(1, np.ceil(round(ahead / step, 9))), ahead)


def _sentence(fit: Fit, table: pd.DataFrame) -> str:
    return forecast_sentence(table, time_unit(fit), table.attrs.get("cost"))


def answer_html(fit: Fit, table: pd.DataFrame) -> str:
    cautions = [message for message in table.attrs["diagnostics"] if message not in fit.diagnostics]
    return markup.paragraphs([_sentence(fit, table)], "lead") + markup.paragraphs(cautions, "warning")


def table_html(fit: Fit, table: pd.DataFrame) -> str:
    """Its rows, or only those in `attrs["listed"]`, over what the forecast assumes."""
    cost = table.attrs.get("cost")
    headers = [
        f"{(time_unit(fit) or 'time').capitalize()} ahead",
        "Expected failures",
        f"{level_text(table.attrs['level'])} interval",
    ]
    rows = [
        [f"{time:,.10g}", amount(expected), f"{lower:,} to {upper:,}"]
        + ([] if cost is None else [amount(cost * expected)])
        for time, expected, lower, upper in table.loc[
            list(table.attrs.get("listed", table.index.unique()))
        ].itertuples()
    ]
    assumed = "Every unit that has not failed is taken to be still in service, and failed units are not replaced."
    note = " ".join([assumed, *table.attrs.get("notes", ())])
    return markup.table(headers + ["Expected cost"] * (cost is not None), rows) + markup.paragraphs([note], "quiet")


def forecast_json(fit: Fit, table: pd.DataFrame) -> dict[str, Any]:
    about = {name: table.attrs.get(name) for name in ("level", "component", "seed", "running", "arriving", "cost")}
    rows = table.reset_index().to_dict("records")
    return about | {"sentence": _sentence(fit, table), "diagnostics": table.attrs["diagnostics"], "rows": rows}
