"""The report: one HTML file that needs nothing else. Answers come first, then the evidence, then the record."""

from collections.abc import Iterable
from html import escape

import pandas as pd

from likapp.data import LifeData
from likapp.export import markup, sections
from likapp.export.questions import asked_or_usual
from likapp.export.record import Original, content_of
from likapp.inference.bounds.bands import At
from likapp.inference.bounds.levels import Confidence
from likapp.inference.fit import Fit, model_name
from likapp.inference.quantities import Quantity
from likapp.inference.resampling.bootstrap import Bootstrap
from likapp.internal import internals

_STYLE = """
body { font: 14px/1.45 system-ui, sans-serif; max-width: 700px; margin: 24px auto; color: #1a1a1a; }
h1 { font-size: 22px; margin-bottom: 4px; overflow-wrap: anywhere; }
h2 { font-size: 16px; margin: 20px 0 6px; border-bottom: 2px solid #8884; }
h2, h2 + p, h2 + .quiet + .quiet { break-after: avoid; }
.figures { display: flex; justify-content: space-between; }
figure { margin: 6px 0; } figcaption { font-size: 11px; padding-left: 20px; overflow-wrap: anywhere; }
table { font-size: 13px; margin-bottom: 8px; } td, th { overflow-wrap: break-word; vertical-align: top; }
.figures, tr, .warning, .answer, table:not(.listing) { break-inside: avoid; }
.answer, .lead { font-size: 15px; margin: 8px 0; } .answers { font-size: 14px; }
.answers td:first-child { width: 22%; font-weight: 600; overflow-wrap: anywhere; }
.notes { margin: 12px 0; } .warning { print-color-adjust: exact; }
.record td { font-size: 12px; overflow-wrap: anywhere; }
.listing { font-size: 11px; } .listing td, .listing th { padding-block: 1px; overflow-wrap: anywhere; }
@page { margin: 12mm; @bottom-right { content: counter(page) " / " counter(pages); font: 10px sans-serif; } }
@media print { body { margin: 0; } .wide { overflow: visible; container-type: normal; }
  abbr { text-decoration: none; } }
"""
_SECTIONS = {
    "Answers": sections.answers,
    "Verdicts": sections.verdicts,
    "Probability plot": sections.probability_plot,
    "Check of fit": sections.check_of_fit,
    "Comparison of families": sections.families,
    "Groups": sections.by_group,
    "Tests of the formula": sections.formula,
    "Forecast": sections.forecast,
    "Life": sections.life_table,
    "Estimates": sections.parameters,
    "Method and assumptions": sections.method,
    "How the data was read": sections.reading,
    "Record": sections.provenance,
    "Data": sections.listing,
}
_FOR_ANY_MODEL = ("Verdicts", "Estimates", "Method and assumptions", "Record", "Data")  # the rest need lifetimes


def report(
    fit: Fit,
    *,
    k: float = 8,
    level: float | None = None,
    side: str = "both",
    bootstrap: Bootstrap | None = None,
    at: At = None,
    questions: Iterable[Quantity] = (),
    title: str = "",
    notes: str = "",
    forecast: pd.DataFrame | None = None,
    seed: int = 1,
    source: Original = None,
) -> str:
    """A printable HTML page: the answers to the `questions` (by default B10), the verdicts, the evidence, the record.

    With a formula, life is given `at` a condition, or else at one that is typical of the data. `forecast` is a table
    from `Fit.forecast`, `seed` is that of calibrated answers, and `source` is the data's file (its path or its bytes),
    for its checksum.
    """
    chosen, data = Confidence.of(internals(fit), k, level, side), fit.data
    fit.likelihood_interval(k=chosen.k)  # first, because it may move the fit
    asked = asked_or_usual(fit, questions, at)
    contents = sections.Contents(fit, chosen, seed, at, asked, bootstrap, forecast, content_of(source))
    of_lives = isinstance(data, LifeData)
    name, size = (data.name, data.describe()) if of_lives else ("", f"{fit.nobs:,} rows")
    title = escape(title.strip() or "Likelihood analysis" + f" of {name}" * bool(name))
    bodies = {heading: write(contents) for heading, write in _SECTIONS.items() if of_lives or heading in _FOR_ANY_MODEL}
    return (
        f'<!doctype html><html lang="en"><head><meta charset="utf-8"><title>{title}</title>'
        f'<link rel="icon" href="data:,"><style>{markup.STYLE}{_STYLE}</style></head><body><h1>{title}</h1>'
        + markup.paragraphs([f"{size}. Model: {model_name(fit)}."], "quiet")
        + markup.paragraphs(filter(None, [notes.strip()]), "notes")
        + "".join(f"<h2>{heading}</h2>{body}" for heading, body in bodies.items() if body)
        + f"{contents.figures.scripts()}</body></html>"
    )
