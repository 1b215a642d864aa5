"""The report: one HTML file that needs nothing else. A page for the manager, then the evidence, then the record."""

from collections.abc import Iterable
from functools import partial
from html import escape

import pandas as pd

from likapp.analysis.questions import USUAL
from likapp.analysis.results import Results
from likapp.data import LifeData
from likapp.export import markup
from likapp.export.figures import Figures
from likapp.export.record import Original
from likapp.export.sections import FOR_ANY_MODEL, REPAIR_HEADINGS, SECTIONS, first_page
from likapp.export.subject import rendered
from likapp.inference.bounds.bands import At
from likapp.inference.fit import Fit, model_name
from likapp.inference.quantities import Quantity
from likapp.inference.resampling.bootstrap import Bootstrap
from likapp.plan import Demonstration, Precision
from likapp.plots.plans import plan_charts

_STYLE = """
body { font: 14px/1.45 system-ui, sans-serif; max-width: 700px; margin: 24px auto; color: #1a1a1a; }
h1 { font-size: 22px; margin-bottom: 4px; overflow-wrap: anywhere; }
h2 { font-size: 16px; margin: 20px 0 6px; border-bottom: 2px solid #8884; }
h2, h2 + p, h2 + .quiet + .quiet { break-after: avoid; }
.figures { display: flex; justify-content: space-between; }
figure { margin: 6px 0; } figcaption { font-size: 11px; padding-left: 20px; overflow-wrap: anywhere; }
table { font-size: 13px; margin-bottom: 8px; } td, th { overflow-wrap: break-word; vertical-align: top; }
.figures, tr, .warning, .answer, table:not(.listing) { break-inside: avoid; }
.answer, .lead { font-size: 15px; margin: 8px 0; }
.notes { margin: 12px 0; } .warning { print-color-adjust: exact; }
.groups td:not(:last-child) { white-space: nowrap; } .groups { font-size: 12px; }
.record td { font-size: 12px; overflow-wrap: anywhere; }
.listing { font-size: 11px; } .listing td, .listing th { padding-block: 1px; overflow-wrap: anywhere; }
.first + .rest { break-before: page; margin-top: 48px; } .first .answer { font-weight: 600; }
@page { margin: 12mm; @bottom-right { content: counter(page) " / " counter(pages); font: 10px sans-serif; } }
@media print { body { margin: 0; } .wide { overflow: visible; container-type: normal; }
  abbr { text-decoration: none; } }
"""


def report(
    fit: Results | Fit | Demonstration | Precision,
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
    brief: bool = False,
) -> str:
    """A printable HTML page: the answers to the `questions` (by default B10), the verdict, the evidence, the record.

    Parameters
    ----------
    fit
        `Results`, which need no keywords; a `Fit`, with the choices as keywords; or a test plan, with a `title` and
        `notes`.
    k, level, side, questions, title, notes
        As in `Specification`.
    bootstrap, forecast
        From `Fit.bootstrap` and `Fit.forecast`.
    at
        With a formula, the condition at which to give life: B10 and the median, unless there are questions. A column
        that it leaves out takes a typical value, with a caveat.
    seed
        That of calibrated answers.
    source
        The data's file (its path or its bytes), for its SHA-256. Without it the checksum is of the values as read.
    brief
        Write only the first page: the question, the answer, one plot and what could change it.

    Returns
    -------
    str
        One file that needs no internet.

    Examples
    --------
    >>> results = lk.analyse(lk.example("generator_fans"), "exponential", title="Fans")
    >>> page = lk.export.report(results, brief=True)
    """
    if isinstance(fit, Demonstration | Precision):
        return _plan_page(fit, title, notes)
    keywords = dict(locals())
    return rendered(partial(_page, keywords.pop("brief")), keywords.pop("fit"), USUAL, **keywords)


def _part(style: str, bodies: dict[str, str]) -> str:
    html = "".join(f"<h2>{escape(name)}</h2>{body}" if name else body for name, body in bodies.items() if body)
    return html and f'<section class="{style}">{html}</section>'


def _page(brief: bool, results: Results) -> str:
    data, asked, figures = results.data, results.specification, Figures()
    of_lives = isinstance(data, LifeData)
    name, size = (data.name, data.describe()) if of_lives else ("", f"{len(data):,} rows")
    title = asked.title.strip() or (f"Likelihood analysis of {name}" if name else "Likelihood analysis")
    first = first_page(results, figures) if of_lives else {}
    headings = list(SECTIONS if of_lives else FOR_ANY_MODEL)
    if brief:  # a model that is not of lives has no answers but its estimates
        headings = [] if of_lives else ["Verdict and caveats", "Estimates"]
    renamed = REPAIR_HEADINGS if of_lives and data.is_repair_log else {}
    rest = {renamed.get(heading, heading): SECTIONS[heading](results, figures) for heading in headings}
    body = (
        markup.paragraphs([f"{size}. Model: {model_name(results.any_fit)}."], "quiet")
        + markup.paragraphs(filter(None, [asked.notes.strip()]), "notes")
        + _part("first", first)
        + _part("rest", rest)
    )
    return _document(title, body, figures)


def _plan_page(plan: Demonstration | Precision, title: str, notes: str) -> str:
    (answer, *rest), figures = plan.parts, Figures()
    opening = markup.paragraphs(filter(None, [notes.strip()]), "notes") + markup.html([answer])
    return _document(
        title.strip() or "Test plan", opening + figures.html(plan_charts(plan)) + markup.html(rest), figures
    )


def _document(title: str, body: str, figures: Figures) -> str:
    return (
        f'<!doctype html><html lang="en"><head><meta charset="utf-8"><title>{escape(title)}</title>'
        f'<link rel="icon" href="data:,"><style>{markup.STYLE}{_STYLE}</style></head>'
        f"<body><h1>{escape(title)}</h1>{body}{figures.scripts()}</body></html>"
    )
