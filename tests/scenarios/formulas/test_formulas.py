"""Formulas mean what they say, the same in both evaluators, and can do nothing else."""

import math
import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ibm.compiled.arrays import records
from ibm.compiled.kernels import formulas as machine
from scenarios.errors import ScenarioError
from scenarios.formulas.arithmetic import evaluate
from scenarios.formulas.parsing import parse

VALUES = {"x": 2.0, "y": 8.0, "zero": 0.0, "baseline:x": 3.0}
seeded = settings(max_examples=400, deadline=None, derandomize=True, database=None)


def tree(text):
    return parse(text, "key", ["x", "y", "zero"]).tree


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1 + x * y ** 2 / 4 - -1", 34),
        ("-x ** 2", -4),
        ("min(y, 5, x) + max(x, y)", 10),
        ("exp(log(sqrt(x * y)))", 4),
        ("harmonic_mean(x, y)", 3.2),
        ("harmonic_mean(zero, zero)", 0),
        ("generalized_mean(x, y, -1)", 3.2),
        ("generalized_mean(x, y, 0)", 4),
        ("generalized_mean(zero, y, -4)", 0),
        ("generalized_mean(zero, y, 1)", 4),
        ("generalized_mean(x, y, -5000)", 2 * 2 ** (1 / 5000)),
        ("1 / zero if zero > 0 else 7", 7),
        ("(1 < x <= 2) + (x == y or not zero) + (x != y and zero)", 2),
        ("baseline(x) - X", 1),
        ("9 ** 9 ** 9 ** 9", math.inf),
    ],
)
def test_values(text, value):
    assert evaluate(tree(text), VALUES) == pytest.approx(value)


@pytest.mark.parametrize(
    "text",
    [
        "__import__('os')",
        "x.real",
        "[x][0]",
        "(lambda: 1)()",
        "'a' * 9",
        "min(*x, *y)",
        "exp(x=1)",
        "(x := 1)",
        "f'{x}'",
        "1j",
        "x # y",
        "x; y",
        "True",
        "x @ y",
        "1 << 9",
        "\0",
        "(" * 900 + "1" + ")" * 900,
        "9" * 1500,
    ],
)
def test_nothing_but_arithmetic_is_read(text):
    with pytest.raises(
        ScenarioError, match=r"^key: (cannot read the formula|unknown function|a number must be finite)"
    ):
        tree(text)


def test_nested_chains_of_comparisons_cannot_explode():
    text = "x"
    for _ in range(40):
        text = f"1 < ({text}) < 2"
    with pytest.raises(ScenarioError, match="chains too many comparisons"):
        tree(text)


TOKENS = [
    *"+-*/()<>=,.[]{}:'\"\\^%",
    "**",
    " if ",
    " else ",
    " and ",
    " not ",
    "x",
    "y",
    "1",
    "1e308",
    "0",
    "min(",
    "log(",
    "baseline(",
    "é",
    " ",
]


def is_read(text):
    try:
        parsed = parse(text, "key", ["x"], ["y"])
    except ScenarioError as error:
        assert error.key == "key"
        return False
    assert np.asarray(evaluate(parsed, VALUES)).dtype == float
    return True


@seeded
@given(st.one_of(st.text(max_size=60), st.lists(st.sampled_from(TOKENS), max_size=12).map("".join)))
def test_any_text_gives_a_number_or_a_scenario_error(text):
    is_read(text)


def test_a_formula_with_a_slip_gives_a_number_or_a_scenario_error():
    """Text drawn at random is hardly ever a formula."""
    dice, read = random.Random(1), 0
    for _ in range(400):
        inner = [dice.choice(SHAPES).format(*dice.choices(["x", "y", "0", "2.5"], k=3)) for _ in range(3)]
        text = dice.choice(SHAPES).format(*inner)
        place = dice.randrange(len(text))
        read += is_read(
            text[:place] + dice.choice(dice.choice([TOKENS, "-+.e01 "])) + text[place + dice.randint(0, 1) :]
        )
    assert 40 <= read <= 360, "the trials must reach both ends"


BINARY = [f"({{}} {op} {{}})" for op in ["+", "-", "*", "/", "**", "<", "<=", ">", ">=", "==", "!=", "and", "or"]]
SHAPES = [
    *BINARY,
    "exp({})",
    "log({})",
    "sqrt({})",
    *(f"{name}({{}})" for name in ("invlogit", "logit", "abs", "floor", "round")),
    "clamp({}, {}, {})",
    *(f"{name}_rate(invlogit({{}}), 0.2 * invlogit({{}}), clamp({{}}, -3, 3))" for name in ("binomial", "beta")),
    "min({}, {})",
    "max({}, {})",
    "harmonic_mean({}, {})",
    "({} if {} else {})",
    "generalized_mean({}, {}, {})",
]
well_formed = st.recursive(
    st.sampled_from(["x", "y", "zero", "0.5", "(-3)", "(zero / zero)"]),
    lambda inner: st.builds(str.format, st.sampled_from(SHAPES), inner, inner, inner),
    max_leaves=9,
)


@seeded
@given(well_formed)
def test_the_compiled_machine_agrees_with_numpy(run_compiled, text):
    assert run_compiled(tree(text)) == pytest.approx(float(evaluate(tree(text), VALUES)), rel=1e-9, nan_ok=True)


@pytest.fixture(scope="module")
def run_compiled():
    import numba

    work_out = numba.njit(lambda cursors, rates, *arrays: machine.work_out(cursors[0], rates[0], *arrays))
    from ibm.compiled.kernels.scipy_functions import address_of

    cursors = records.records(records.Cursor, [{"beta_inverse": address_of("betaincinv")}])

    def run(node):
        code = machine.postfix(node, {}, lambda part: part.name and (machine.HERE, list(VALUES).index(part.name)))
        rates = records.records(records.Rate, [{"end_code": len(code)}])
        variables, stack = np.array(list(VALUES.values())), np.zeros(len(code))
        work_out(cursors, rates, records.records(records.Code, code), variables, stack, np.zeros((0, 0)))
        return rates["value"][0]

    return run
