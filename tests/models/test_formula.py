import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import likapp as lk
from likapp.models.own.formula import Formula


@pytest.mark.parametrize(
    ("text", "theta", "value"),
    [
        ("a + b*t^2", {"a": 1, "b": 3}, 13),
        ("-t^2 + lambda/sqrt(t*2)", {"lambda": 10}, 1),
        ("1e-1*exp(k*log(t))**2 + 0*pi", {"k": 1}, 0.4),
        ("a*e^(b*t)", {"a": 3, "b": 0.5}, 3 * np.e),
        ("a*E ** -t", {"a": 1}, np.exp(-2)),
        ("d + e*t", {"d": 1, "e": 3}, 7),
        ("b/T*(t/T)^b", {"b": 2, "T": 4}, 0.125),
    ],
)
def test_arithmetic(text, theta, value):
    formula = Formula(text)
    assert formula.parameters == list(theta)
    assert formula(2.0, *theta.values()) == pytest.approx(value)
    assert eval(formula.as_python(), {"np": np})(2.0, *theta.values()) == pytest.approx(value)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a + * t", "a + ▶* t"),
        ("a*t^2 + 3t", "3▶t"),
        ("a*(t + 1", "brackets"),
        ("t^2 + open(a)", "t^2 + ▶open"),
        ("__import__('os')", "not allowed"),
        ("a.real", "not arithmetic"),
        ("a // t", "not arithmetic"),
        ("1j*a", "multiply"),
        ("exp*a", "exp(t)"),
        ("2*t", "parameters"),
        ("a + b*T^2", "b*▶T"),
        ("a*t + b*time^2", "b*▶time"),
        ("a + b*x", "Write t for time"),
        ("e*e^t", "another name"),
        ("a+" * 150 + "t", "limit"),
        ("-" * 30 + "a", "nested"),
    ],
)
def test_mistakes_are_pointed_out(text, words):
    with pytest.raises(lk.ModelError) as error:
        Formula(text)
    assert words in str(error.value)


@given(st.text("abt019e._+-*/^() ", max_size=12))
def test_any_text_is_a_formula_or_a_mistake(text):
    try:
        formula = Formula(text)
    except lk.ModelError as mistake:
        assert str(mistake)
    else:
        assert set(formula.suggest_start(100.0)) == set(formula.parameters)


@pytest.mark.parametrize("text", ["a*exp(b*t)", "a + b*t^2", "k/s*(t/s)^(k-1)"])
def test_suggested_starts_lead_to_a_fit(text):
    formula = Formula(text)
    data = lk.read(lk.simulate("weibull", {"shape": 1.6, "scale": 4e4}, 100, seed=1))
    assert lk.fit(data, lk.Family.from_hazard(formula, formula.suggest_start(3e4))).status == "ok"
