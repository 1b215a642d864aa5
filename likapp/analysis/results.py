"""What is so: the answers to a `Specification`, computed when first asked for and then kept."""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from likapp.analysis import contrasts, telling, tests
from likapp.analysis.bounds import Bound
from likapp.analysis.contrasts import Contrast
from likapp.analysis.decisions import Decision, applies, decide
from likapp.analysis.fits import Fits, once
from likapp.analysis.forecast import Forecast, make_forecast
from likapp.analysis.populations import answer_all
from likapp.analysis.questions import asked_of, quantities_of
from likapp.analysis.renewal import against_renewal
from likapp.analysis.telling import Test, merged, of_group
from likapp.analysis.verdict import Verdict, of_groups, with_advice
from likapp.data import LifeData
from likapp.data.roles import describe_columns
from likapp.inference.bounds.bands import drawn_condition
from likapp.inference.describing import covariates_of, titles_of
from likapp.inference.fit import Fit, model_name, scores
from likapp.inference.quantities import AccelerationFactor, Quantity
from likapp.inference.resampling.bootstrap import Bootstrap
from likapp.inference.words.diagnostics import listing
from likapp.inference.words.display import Caveat, Parts, Shown, Text, doubt_messages, noted
from likapp.progress import count_progress, progress_bar


class Results(Fits, Shown):
    """The one source of every number and caveat that the app, the command line and the exports show.

    `analyse` returns it. Start with `answers`, `verdict` and `caveats`, or print it. The members that are not listed
    here serve the outputs.

    Parameters
    ----------
    specification, *earlier, executor, progress
        As `analyse` and `changed` supply them.

    Attributes
    ----------
    answers
        A row per question and group, with its estimate, bounds and caveats.
    verdict, caveats
        Whether the model fits, as `verdict.sentence` says; and every `Caveat`.
    decisions, forecast, bootstrap
        Those that the specification asks for.
    data, fit, groups, specification
        The `LifeData`, the `Fit` of all units, each group's results, and the choices.

    Examples
    --------
    >>> results = lk.analyse(lk.example("generator_fans"))
    >>> results.answers["estimate"].round(-1).tolist()
    [3140.0]
    """

    # The questions

    def _condition(self) -> tuple[dict[str, Any] | None, str]:
        at, strict = dict(self.specification.at), self.specification.strict
        if not self.specification.covariates and not (at and strict):
            return None, ""
        fit = self.any_fit
        if covariates := covariates_of(fit):
            at = {column: levels[0] for column, levels in covariates.levels.items()} | covariates.spelt(at)
            at = at if strict else {column: at[column] for column in covariates.columns if column in at}
            if missing := [column for column in covariates.columns if column not in at]:
                return None, f"Give the use condition to get answers about life, which depends on {listing(missing)}."
        try:
            return drawn_condition(fit, at), ""
        except ValueError as error:
            if strict:
                raise
            return None, f"The use condition cannot be used. {error}"

    @property
    def condition(self) -> dict[str, Any] | None:
        """The use condition; None without a formula, and while it is `awaited`."""
        return once(self._own, "condition", self._condition)[0]

    @property
    def awaited(self) -> str:
        """Why there can be no answer at the use condition yet; empty if there can."""
        return once(self._own, "condition", self._condition)[1]

    def _questions(self) -> tuple[list[Quantity], list[Caveat]]:
        asked, left_out = list[Quantity](), list[str]()
        for question in asked_of(self.data, self.specification.questions) if isinstance(self.data, LifeData) else ():
            try:
                for quantity in quantities_of(question, self.data.roles.get("decimal", ".")):
                    if self.awaited and quantity.needs_condition:
                        left_out.append(self.awaited)
                        continue
                    asked.append(one := replace(quantity, at=self.condition) if quantity.needs_condition else quantity)  # type: ignore[type-var]
                    if not self.groups:
                        self.fit.estimate(one)  # refuses an unknown component or condition
            except ValueError as error:
                if self.specification.strict:
                    raise
                left_out.append(f"A question is left out. {error}")
        return list(dict.fromkeys(asked)), [Caveat(text, "question") for text in dict.fromkeys(left_out)]

    @property
    def questions(self) -> list[Quantity]:
        """What is asked, at the use condition unless a question has its own."""
        return once(self._own, "questions", self._questions)[0]

    @property
    def unanswered(self) -> list[Caveat]:
        """Why any question is left out."""
        return once(self._own, "questions", self._questions)[1]

    @property
    def acceleration(self) -> AccelerationFactor | None:
        """From the use condition to the tested one that is farthest from it, if they differ."""
        if not (at := self.condition) or not (covariates := covariates_of(self.any_fit)):
            return None
        ranges = covariates.ranges.items()
        tested = at | {column: max(ends, key=lambda end: abs(end - at[column])) for column, ends in ranges}
        return None if tested == at else AccelerationFactor(at=tested, versus=at)

    @property
    def accelerations(self) -> list[Bound]:
        """That factor, for each of a few groups that has one."""
        bounds = [one.bound(factor) for one in self.few] if (factor := self.acceleration) else []
        return [bound for bound in bounds if bound.method != "none"]

    def _answered(self) -> list[list[Bound]]:
        with progress_bar("Groups" if self.groups else "Analysing", unless=self._progress):
            if not self.groups:
                return [one.answers(self.questions) for one in self.fitted]
            return answer_all(self.populations, self.questions, self._executor, self._progress or count_progress)

    @property
    def bounds(self) -> list[Bound]:
        """The answers as records, by question and then by group."""
        return [bound for alike in zip(*self._answered(), strict=True) for bound in alike]

    @property
    def answers(self) -> pd.DataFrame:
        """A row per question and group: question, group, estimate, lower, upper, level, side, method and caveats."""
        bounds, columns = self.bounds, ["group", "estimate", "lower", "upper", "level", "side", "method", "caveats"]
        table = pd.DataFrame([[getattr(bound, name) for name in columns] for bound in bounds], columns=columns)
        table.insert(0, "question", [str(bound.target) for bound in bounds])
        return noted(table, [*self._doubts(), *self.unanswered, *telling.caveats_of(bounds, self.group_column)])

    def _decisions(self) -> tuple[list[Decision], list[Caveat]]:
        found, left_out = list[Decision](), list[Caveat]()
        for asked in self.specification.decisions if isinstance(self.data, LifeData) else ():
            if not (self.specification.strict or applies(asked.get("decide"), self.data)):
                continue
            try:
                if self.awaited:
                    raise ValueError(self.awaited)
                found += [decision for one in self.populations for decision in decide(one, asked, self.condition)]
            except ValueError as error:
                if self.specification.strict:
                    raise
                left_out.append(Caveat(f"A decision is left out. {error}", "question"))
        return found, left_out

    @property
    def decisions(self) -> list[Decision]:
        """By question, then by group, and for replacement by component."""
        return self._decisions()[0]

    @property
    def undecided(self) -> list[Caveat]:
        """Why any decision is left out."""
        return self._decisions()[1]

    @property
    def forecast(self) -> Forecast | None:
        """If one is asked for. It pools any groups."""
        if "forecast" in self._own or (asked := self.specification.forecast) is None:
            return self._own.get("forecast")
        choices, whole = dict(asked), self.whole
        if not self.specification.strict and choices.get("component") not in self.data.components:
            choices.pop("component", None)
        if str(choices.get("shipment", self.data.planned or "")).strip() and self.awaited:
            raise ValueError(self.awaited)
        inputs = choices, self.condition, self.confidence.level, whole.seed, whole.unit
        return whole.kept(("forecast", repr(inputs)), lambda: make_forecast(self.fit, *inputs))

    @property
    def usable_forecast(self) -> tuple[Forecast | None, list[Caveat]]:
        """The forecast and its caveats; or, unless the specification is strict, why there is none."""
        try:
            forecast = self.forecast
        except ValueError as error:
            if self.specification.strict:
                raise
            return None, [Caveat(f"The forecast is left out. {error}", "forecast")]
        own = [caveat for caveat in forecast.caveats if caveat not in self.fit.diagnostics] if forecast else []
        return forecast, own + (
            [Caveat("The forecast pools all the groups.", "forecast")] if forecast and self.groups else []
        )

    @property
    def replicates_due(self) -> int:
        """As many as were asked for, but none if no unit failed or nothing is free."""
        return (
            0
            if self.confidence.exact or self.whole.obstacle or self.fit.params.empty
            else self.specification.replicates
        )

    @property
    def bootstrap(self) -> Bootstrap | None:
        """Of the pooled fit, if one is asked for."""
        if "bootstrap" in self._own or not self.specification.replicates or not self.replicates_due:
            return self._own.get("bootstrap")
        with progress_bar("Bootstrap", unless=self._progress):
            return deque(self.whole.bootstrapping(self.replicates_due, self.specification.bootstrap_kind), 1)[0]

    # Whether they can be believed

    @property
    def finding(self) -> Verdict | None:
        """The `verdict` before the search for a better family, which can take long."""
        with progress_bar("Checking the fit", unless=self._progress):
            verdicts = {one.title: verdict for one in self.fitted if (verdict := one.verdict)}
        if not (self.groups and verdicts):
            return verdicts.get("")
        found = merged({one.title: verdicts[one.title].caveats for one in self.few})
        return of_groups(verdicts)._replace(caveats=tuple(found))

    @property
    def verdict(self) -> Verdict | None:
        """The one verdict from all the checks, on each group's own fit; None without a fit of lifetimes."""
        if (found := self.finding) is None or found.blamed != "family" or not self.few:
            return found
        with progress_bar("Trying other families", unless=self._progress):
            return with_advice(found, [one.fit for one in self.fitted], lambda name: self.with_family(name).fits)

    def with_family(self, name: str) -> "Results":
        """The same analysis under another family, with nothing shared or fixed.

        Parameters
        ----------
        name
            The family's name.

        Returns
        -------
        Results

        Examples
        --------
        >>> results = lk.analyse(lk.example("generator_fans"), "exponential")
        >>> results.with_family("lognormal").fit.params.index.tolist()
        ['mu', 'sigma']
        """
        return self.changed(model=name, shared=(), fixed={})

    @property
    def fits(self) -> list[Fit] | str:
        """Those of all the populations, or why one has none."""
        try:
            return [one.fit for one in self.populations]
        except ValueError as error:
            return str(error)

    def _doubts(self) -> list[Caveat]:
        return [Caveat(doubt.prompt, "reading") for doubt in getattr(self.data, "doubts", ())]

    @property
    def caveats(self) -> list[Caveat]:
        """All that could make an answer mislead, each with its `kind` and `text`."""
        answered = zip(self.populations, self._answered(), strict=True)
        own = {
            one.title: [*one.caveats, *(caveat for bound in bounds for caveat in bound.caveats)]
            for one, bounds in answered
        }
        titles = {one.name: one.title for one in self.populations}
        for decision in self.decisions:
            own[titles[decision.group]] += decision.caveats
        found = [
            *self._doubts(),
            *self._own.get("caveats", ()),
            *self.unanswered,
            *self.undecided,
            *merged(own),
            *self.usable_forecast[1],
        ]
        return list(dict.fromkeys(found))

    @property
    def trends(self) -> list[str]:
        """Wear-out, early failures or neither, for each component of each of a few groups."""
        return [of_group(one.title, trend) for one in self.few for trend in one.trends]

    @property
    def renewal(self) -> list[str]:
        """For a repair log: whether repairs leave a system as good as new, for each of a few groups."""
        return [against_renewal(one) for one in self.few if getattr(self.data, "is_repair_log", False)]

    @property
    def group_tests(self) -> list[Test]:
        """Whether the groups have equal lives, and a common shape."""
        return tests.of_groups(self.whole, self.populations) if self.groups else []

    @property
    def formula_tests(self) -> list[Test]:
        """Of each term, and of what the formula assumes about the levels, for each of a few groups."""
        return [test for one in self.few if self.specification.covariates for test in tests.of_formula(one)]

    @property
    def masking_tests(self) -> list[Test]:
        """With teardowns: whether the masking is even, or as given, for each of a few groups."""
        return [test for one in self.few for test in tests.of_masking(one)]

    @property
    def contrasts(self) -> list[Contrast]:
        """By how much a few groups differ, or without groups the values of each category in the formula."""
        if not isinstance(self.data, LifeData) or self.whole.obstacle or self.awaited or not self.few:
            return []
        if not self.groups:
            return contrasts.of_categories(self.whole, self.condition or {})
        is_plain = not self.specification.covariates and not self.specification.shared
        return contrasts.of_groups(self.whole, self.group_column) if is_plain else []

    @property
    def printed_contrasts(self) -> list[Contrast]:
        """Those that every summary and export has: none if there would be so many that it had to wait for them."""
        covariates = None if self.groups or not self.specification.covariates else covariates_of(self.any_fit)
        sizes = map(len, covariates.levels.values()) if covariates else [len(self.groups)]
        return self.contrasts if sum(size - 1 for size in sizes) <= contrasts.MOST_PRINTED else []

    # As sentences and tables

    def estimates_parts(self, bootstrap: Bootstrap | None, bounds: Sequence[Bound] | None = None) -> Parts:
        """The parameters of each of a few groups, or else of the whole; of the whole too if its `bounds` are given.

        Parameters
        ----------
        bootstrap
            One whose intervals are to stand beside the bounds, or None.
        bounds
            Those of the whole's parameters, from a caller that will not wait for the sentence about their level.

        Returns
        -------
        Parts
            Sentences and tables, for an output to render.

        Examples
        --------
        >>> parts = lk.analyse(lk.example("generator_fans"), "exponential").estimates_parts(None)
        """
        titles, whole = titles_of(self.any_fit), self.whole
        if self.groups and bounds is None:
            found = [one.bound(title) for one in self.few for title in titles]
            column = self.group_column
            return [telling.bounds_grid(found, column), *telling.caveats_of(found, column)] if found else []
        about_level = [Text(said, "quiet")] if bounds is None and (said := whole.level_sentence) else []
        bounds = [whole.bound(title) for title in titles] if bounds is None else bounds
        resampled = bool(bootstrap or self.replicates_due)
        name = model_name(self.fit)
        grid = telling.estimates_grid(whole.estimates(titles, bootstrap), bounds, self.confidence, resampled)
        return [
            *([grid] if titles else []),
            f"{name[0].upper()}{name[1:]}. {scores(self.fit)}. Status: {self.fit.status}.",
            *about_level,
            *telling.caveats_of(bounds),
        ]

    def summary(self, doubts: Sequence[str] | None = None, *, advice: bool = True) -> Parts:
        """What printing the results shows, with the answers first.

        Parameters
        ----------
        doubts
            The doubts about the reading, if they are not to be told with Python's keywords.
        advice
            Whether to wait for the search for a better family.

        Returns
        -------
        Parts
            Sentences and tables, for an output to render.

        Examples
        --------
        >>> parts = lk.analyse(lk.example("generator_fans"), "exponential").summary(advice=False)
        """
        data, bounds, caveats = self.data, self.bounds, self.caveats
        verdict = self.verdict if advice else self.finding
        forecast, bootstrap = self.usable_forecast[0], self.bootstrap
        said = f"Check: {verdict.sentence}" if verdict else ""
        return [
            f"Model: {model_name(self.any_fit)}",
            *(
                [f"Data: {data.describe()}", f"Columns: {describe_columns(data.roles)}"]
                if isinstance(data, LifeData)
                else []
            ),
            "",
            *(part for decision in self.decisions for part in decision.parts(self.group_column)),
            *telling.answer_parts(bounds, self.group_column),
            *telling.answer_parts(self.accelerations, self.group_column),
            *([forecast.sentence] if forecast else []),
            said,
            *(caveat for caveat in caveats if caveat.kind != "reading" and caveat not in said),
            *self.trends,
            *self.renewal,
            *self.estimates_parts(bootstrap),
            *telling.tests_parts([*self.group_tests, *self.formula_tests, *self.masking_tests]),
            *contrasts.contrast_parts(self.printed_contrasts),
            *(forecast.details if forecast else []),
            *([str(bootstrap)] if bootstrap else []),
            *(f"Note: {note}" for note in getattr(data, "notes", ())),
            *(f"Assumes: {assumption}" for assumption in self.any_fit.assumptions),
            *(f"Doubt: {doubt}" for doubt in (doubt_messages(data) if doubts is None else doubts)),
        ]

    def _shown(self) -> Parts:
        return self.steadily(self.summary)
