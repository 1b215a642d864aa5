import numpy as np
from scipy import stats

from likapp.app.lessons.repetition import Coverage
from likapp.app.lessons.support import RATE


def test_each_side_misses_as_often_as_the_gamma_distribution_says():
    lesson = Coverage(failures=3, k=float(np.exp(stats.norm.ppf(0.95) ** 2 / 2)))
    wald, likelihood, calibrated = lesson.intervals().values()
    estimates, ratio = wald.mean(axis=1), stats.gamma(3, scale=1 / 3)  # of the truth to the estimate
    np.testing.assert_allclose(ratio.cdf(calibrated[0] / estimates[0]), [0.05, 0.95], atol=0.01)
    charts, conclusion = lesson.explain(lesson.sample())
    assert {"too low", "too high"} < set(charts[0].legend)
    for ends in (wald, likelihood, calibrated):
        high, low = np.mean(ends[:, 0] > RATE), np.mean(ends[:, 1] < RATE)
        np.testing.assert_allclose([high, 1 - low], ratio.cdf(ends[0] / estimates[0]), atol=0.018)
        assert f"{low:.1%} and {high:.1%}" in conclusion
