"""The part of `Results` that reads the data and fits it, and knows what a change of specification leaves alone."""

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any, Self, TypeVar

from likapp.analysis.populations import Population
from likapp.analysis.specification import Specification, model_keywords
from likapp.analysis.telling import FEW_GROUPS
from likapp.data import DataError, LifeData, guess_roles, read
from likapp.data.lifedata import reading_of, source_table, time_unit
from likapp.data.roles import GUESSED
from likapp.engine.replication import Progress
from likapp.inference.bounds.levels import Confidence
from likapp.inference.describing import options_of
from likapp.inference.fit import Fit
from likapp.progress import progress_bar

T = TypeVar("T")


class Fits:
    """It takes over from `earlier` ones whatever the change of specification does not touch."""

    def __init__(
        self,
        specification: Specification,
        *earlier: "Fits",
        executor: Executor | None = None,
        progress: Progress | None = None,
    ) -> None:
        self.specification, self._executor, self._progress = specification, executor, progress
        self._own: dict[Any, Any] = {}  # what depends on the questions too
        self._of_reading: dict[Any, Any] = next((e._of_reading for e in earlier if self.has_data_of(e)), {})
        self._of_model: dict[Any, Any] = next((e._of_model for e in earlier if self.has_fit_of(e)), {})

    def has_data_of(self, other: "Fits") -> bool:
        """Whether both read the same source in the same way."""
        a, b = self.specification, other.specification
        return a.source is b.source and (a.roles, a.covariates) == (b.roles, b.covariates)

    def has_fit_of(self, other: "Fits") -> bool:
        """Whether they have the same model too."""
        names = ("model", "shared", "fixed", "written_formula", "masking")
        a, b = ([getattr(results.specification, name) for name in names] for results in (self, other))
        return self.has_data_of(other) and a == b

    def changed(self, **choices: Any) -> Self:
        """The results for other choices, which keep all that those do not touch.

        Parameters
        ----------
        **choices
            Fields of `Specification`.

        Returns
        -------
        Results

        Examples
        --------
        >>> results = lk.analyse(lk.example("generator_fans"))
        >>> results.changed(level=0.9).answers["level"].tolist()
        [0.9]
        """
        return type(self)(self.specification.changed(**choices), self, executor=self._executor, progress=self._progress)

    def kept_under(self, **choices: Any) -> Self:
        """The same as `changed`, for a model that is wanted again and again while these results come and go."""
        specification = self.specification.changed(**choices)
        results = type(self)(specification, *self._of_reading.get("aside", ()), self, progress=self._progress)
        self._of_reading["aside"] = [results]
        return results

    @classmethod
    def of(cls, fit: Fit, specification: Specification) -> Self:
        """The results of a fit that has been made already."""
        results = cls(specification.changed(model=fit.model, **options_of(fit)))
        results._of_reading["data"], results._of_model["fits"] = fit.data, {"": fit}
        results._of_model["fits"] = results.whole.kept("with its groups", lambda: {"": fit})
        results._own.clear()
        return results

    def given(self, **made: Any) -> Self:
        """A copy with a `bootstrap`, a `forecast` or `caveats` that were made elsewhere."""
        results = self.changed()
        results._own = self._own | {name: value for name, value in made.items() if value is not None}
        return results

    @property
    def data(self) -> Any:
        """The `LifeData`, or a contribution model's frame."""
        return once(self._of_reading, "data", self._read)

    def _read(self) -> Any:
        source, roles, columns = (
            self.specification.source,
            dict(self.specification.roles),
            self.specification.covariates,
        )
        if (table := source.table) is None:
            data = source.content
            if not isinstance(data, LifeData) or not (roles or set(columns) - data.covariates.keys()):
                return data
            if source_table(data) is None and not roles:
                return data  # the fit says which column it lacks
            table, own = reading_of(data)
            roles = own | roles
        elif not self.specification.strict and not roles.keys() & GUESSED and guess_roles(table):
            raise DataError("Choose the column that holds the times.")
        roles["covariates"] = list(dict.fromkeys([*(roles.get("covariates") or ()), *columns])) or None
        return read(table, **roles, limits=source.limits)

    @property
    def confidence(self) -> Confidence:
        """The k, level and side, in step with each other."""
        asked = self.specification
        return once(self._own, "confidence", lambda: Confidence.of(self.data, asked.k, asked.level, asked.side))

    @property
    def whole(self) -> Population:
        """All the units together."""

        def made() -> Population:
            data, specification = self.data, self.specification
            keywords = once(self._of_model, "keywords", lambda: model_keywords(specification, data))
            if isinstance(keywords["model"], str) and not (keywords["shared"] or keywords["fixed"]):
                # Comparing families fits them all, and switching to one then costs nothing.
                plain = self._of_reading.setdefault(
                    (keywords["model"], repr([keywords["formula"], keywords["masking"]])), {}
                )
                self._of_model.setdefault("fits", plain)
            unit = time_unit(data) if isinstance(data, LifeData) else ""
            fits = self._of_model.setdefault("fits", {})
            return Population(data, keywords, self.confidence, specification.seed, unit, fits)

        return once(self._own, "whole", made)

    @property
    def fit(self) -> Fit:
        """Of all the units, pooling any groups. If a profile comes upon a higher peak, all results move there."""
        return self.whole.fit

    @property
    def group_column(self) -> str:
        """Empty unless there are two or more groups."""
        return self.data.roles.get("group", "group") if self.groups else ""

    @property
    def groups(self) -> dict[str, Population]:
        """By name, each with its own `fit`, `verdict` and `caveats`; empty unless there are two or more."""

        def made() -> dict[str, Population]:
            data = self.data
            groups = once(self._of_reading, "groups", lambda: data.groups if isinstance(data, LifeData) else {})
            column, is_one_of_many = data.roles.get("group", "group") if groups else "", len(groups) > FEW_GROUPS
            return {
                name: replace(self.whole, data=own, name=name, title=f"{column} {name}", is_one_of_many=is_one_of_many)
                for name, own in groups.items()
                if len(groups) > 1
            }

        return once(self._own, "groups", made)

    @property
    def populations(self) -> list[Population]:
        """Those that the answers are about: the groups, or else the whole."""
        return list(self.groups.values()) or [self.whole]

    @property
    def fitted(self) -> list[Population]:
        """Those of them that have a fit. Without groups, a model that cannot be fitted is an error."""
        if not self.groups:
            self.fit  # noqa: B018
        return [one for one in self.populations if not one.obstacle]

    @property
    def few(self) -> list[Population]:
        """The same, if they are few enough to be shown side by side; otherwise none."""
        return self.fitted if len(self.groups) <= FEW_GROUPS else []

    @property
    def any_fit(self) -> Fit:
        """One that can describe the model, even if a group keeps the whole from being fitted."""
        return self.fitted[0].fit if self.whole.obstacle and self.fitted else self.fit

    def steadily(self, render: Callable[[], T]) -> T:
        """What `render` makes of these results, made again if a fit moved to a higher peak meanwhile."""

        def moved() -> list[Fit]:
            return [
                one.fit
                for one in (self.whole, *self.groups.values())
                if getattr(one.fits.get(one.name), "higher_peak", None)
            ]

        with progress_bar("Analysing", unless=self._progress):
            before, rendered = moved(), render()
        return rendered if moved() == before else self.steadily(render)


def once(store: dict[Any, Any], key: Any, compute: Callable[[], T]) -> T:
    """Unlike `cached_property` in Python 3.11, this holds no lock for which another visitor's thread would wait."""
    return store[key] if key in store else store.setdefault(key, compute())
