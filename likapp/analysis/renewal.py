"""Minimal repair against renewal: whether a repair leaves a system as it was, or as good as new."""

from likapp.analysis.populations import Population
from likapp.analysis.telling import of_group
from likapp.analysis.verdict import TIE
from likapp.data.histories import renewals
from likapp.inference.comparing.comparison import has_maximum
from likapp.inference.fit import Fit
from likapp.inference.likelihood import Likelihood


def against_renewal(one: Population) -> str:
    """Both give a density for the same repairs, so their AICs can be compared, unless some repairs coincide."""

    def compared() -> str:
        data = one.data
        if ((data.upper == data.entry) & (data.count > 0)).any():
            return "Some repairs coincide, which renewal (as good as new) cannot explain, so it is not compared."
        try:
            renewed = Fit(Likelihood(renewals(data, strict=True), **one.keywords))
        except ValueError as error:
            return f"Renewal (as good as new) is not compared. {getattr(error, 'plain', error)}"
        if not (has_maximum(renewed) and has_maximum(one.fit)):
            return "Renewal (as good as new) is not compared, since a fit has no maximum."
        if abs(gain := one.fit.aic - renewed.aic) < TIE:
            return (
                "The data cannot tell whether a repair leaves a system as it was, as assumed here, or as good as new."
            )
        if gain < 0:
            return (
                f"Minimal repair, as assumed here, fits better than renewal (as good as new), by {-gain:,.1f} in AIC."
            )
        return (
            f"Renewal (as good as new) fits better than the minimal repair assumed here, by {gain:,.1f} in AIC. "
            'Consider reading the log with repair="renewal".'
        )

    return of_group(one.title, one.kept("renewal", compared))
