"""HTML that the report and the app share. Every piece of text is escaped here."""

from collections.abc import Iterable, Sequence
from html import escape

import pandas as pd

from likapp.data import LifeData
from likapp.data.roles import describe_columns
from likapp.inference.words.display import Caveat, Grid, Parts, Text

GLOSSARY = {
    "Estimate": "The maximum-likelihood estimate: the value that makes the data most probable.",
    "Standard error": "How much the estimate would vary from sample to sample, judged by the likelihood's curvature.",
    "Likelihood interval": "The values at least 1/k as likely as the estimate, with other parameters at their best.",
    "Wald interval": "The estimate ± a multiple of its standard error, in logs if positive. Few failures mislead it.",
    "Confidence bound": "Wrong as often as its level says. Calibrated to do so, and exact with no failures.",
    "Calibrated bound": "A bound that is corrected for the size of the sample, so that its confidence holds.",
    "Wald parabola": "The support that the Wald interval assumes. Where the two differ, trust the profile.",
    "Bootstrap": "Refits of resampled data. The interval holds the middle share of their estimates.",
    "Random weights": "A bootstrap that reweights the units and leaves none out, so that few failures are never lost.",
    "Asymptotic normal": "The bell curve, as wide as the standard error, that estimates follow in large samples.",
    "Support": "The log of how likely a value is, relative to the estimate: 0 at the best value, −2.08 at 1/8.",
    "Relative likelihood": "How likely a value is as a share of the estimate's likelihood: 1 at the best value.",
    "Profile": "The support for one parameter, with the others at their best for each of its values.",
    "Log-likelihood": "The log of the probability of the data under the fitted model. Higher is better.",
    "AIC": "Akaike's criterion: −2 log-likelihood + 2 per parameter. Lower is better; under 2 apart is a tie.",
    "BIC": "Like AIC, with a penalty per parameter that grows with the number of units.",
    "Evidence ratio": "How many times better the best family is supported than this one, by AIC.",
    "Censored": "The failure time is known only to be after (right), before (left) or between inspections.",
    "Masked": "The failure is known only to be due to one of several components, its candidates.",
    "Truncated": "A unit is in the data only because it lived until its entry, or failed by a horizon.",
    "Shape": "Below 1 a Weibull's failure rate falls with age, at 1 it is constant, and above 1 it rises.",
    "Scale": "Stretches the time axis. For a Weibull, the time by which 63.2% have failed.",
    "Rate": "Failures per unit of time; for a Gompertz, at age zero.",
    "Mu and sigma": "The mean and standard deviation of the log of a lognormal lifetime.",
    "B-life": "The time by which a given percentage has failed: B10 is 10%.",
    "Reliability": "The probability of surviving beyond a time.",
    "Likelihood band": "The likelihood interval of the reliability, at each time separately.",
    "Hazard": "The failure rate at an age, among the units that reach it.",
    "Cumulative incidence": "The share of all units that have failed from one cause by a time.",
    "Kaplan–Meier, Turnbull": "Reliability estimated from the data alone, with no family assumed.",
    "Probability plot": "Axes on which the family is a straight line; points that bend away speak against it.",
    "Likelihood-ratio test": "Asks whether a simpler model fits worse than chance explains; a small p says it does.",
}

STYLE = """
table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums; }
th, td { padding: 4px min(10px, .6vw); text-align: right; border-bottom: 1px solid #8884; white-space: pre-wrap; }
th { font-weight: 600; vertical-align: bottom; }
th:first-child, td:first-child, table.text th, table.text td { text-align: left; }
abbr { text-decoration: underline dotted #888; text-underline-offset: 3px; cursor: help; }
p { margin: 4px 0; white-space: pre-wrap; overflow-wrap: anywhere; }
pre { white-space: pre-wrap; overflow-wrap: anywhere; padding: 12px; background: #8881; }
.bar { display: inline-block; width: 70px; height: 8px; border-radius: 4px; margin-right: 8px; }
.wide { overflow-x: auto; container-type: inline-size; }
.estimates td:nth-child(n+4) { min-width: 9ch; }
@container (max-width: 600px) { table { font-size: 12px; } th, td { padding: 3px 0 3px 9px; } }
@container (min-width: 601px) { .ranking td:first-child { min-width: 24ch; } }
@container (max-width: 600px) {
  :is(.estimates, .ranking) tr { display: flex; flex-wrap: wrap; border-bottom: 1px solid #8884; }
  :is(.estimates, .ranking) tr > :is(th, td) { flex: 1; min-width: 0; border: 0; padding-left: 3px; }
  :is(.estimates, .ranking) tr > td:first-child { flex-basis: 100%; font-weight: 600; padding: 3px 0 0; }
  :is(.estimates, .ranking) th:first-child { display: none; }
  .ranking tr > :is(th, td):last-child { flex-basis: 100%; padding: 0; }
  .estimates tr > :is(th, td):nth-child(n+4) { flex: 1.2; min-width: 0; padding-left: 12px; }
  .tests tr { display: grid; grid-template-columns: 1fr 5em 3em 5em; }
  .tests td { border: 0; }
  .tests td:last-child { grid-column: 1 / -1; border-bottom: 1px solid #8884; }
  .tests th:last-child { display: none; }
}
.quiet { opacity: .75; font-size: 12px; }
.lead { font-size: 15px; }
@media (min-width: 600px) { .on-a-phone { display: none; } }
.warning, .error { padding: 8px 12px; border-radius: 4px; border-left: 4px solid #E69F00; background: #E69F0022; }
.error { border-color: #D55E00; background: #D55E0022; }
"""


class Markup(str):
    """Text that is already HTML."""


def _html(text: object) -> str:
    """Text with a `term` explains itself on hover."""
    if isinstance(text, Text) and text.term:
        return f'<abbr title="{escape(GLOSSARY.get(text.term, text.term))}">{escape(text)}</abbr>'
    return text if isinstance(text, Markup) else escape(str(text))


def paragraphs(texts: Iterable[str], style: str = "") -> str:
    return "".join(f'<p class="{style}">{_html(text)}</p>' for text in texts)


def columns_used(data: LifeData) -> str:
    """The line that says which columns a result rests on; none for data that came from no table."""
    columns = describe_columns(data.roles)
    return paragraphs([f"Columns: {columns}."], "quiet") if columns else ""


def progress_bar(done: int, total: int) -> str:
    look = f"background:linear-gradient(90deg,#0072B2 {done / max(total, 1):.0%},#8884 0)"
    return f'<span role="progressbar" aria-valuenow="{done}" aria-valuemax="{total}" class="bar" style="{look}"></span>'


def table(headers: Sequence[str], rows: Iterable[Iterable[object]], style: str = "") -> str:
    head = "".join(f"<th>{_html(header)}</th>" for header in headers)
    body = "".join("<tr>" + "".join(f"<td>{_html(cell)}</td>" for cell in row) + "</tr>" for row in rows)
    return f'<div class="wide"><table class="{style}"><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>'


def html(parts: Parts) -> str:
    """What a result has to say."""

    def written(part: str | pd.DataFrame | Grid) -> str:
        if isinstance(part, Grid):
            return table(*part)
        return paragraphs([part], "warning" if isinstance(part, Caveat) else getattr(part, "style", ""))

    return "".join(map(written, parts))
