"""What is read by one pattern is what the grammar would read."""

import random

import pytest

import coprime as cp
from coprime.formats.text.formula.brackets import Brackets

TERMS = ["@", "3", "0", "2.5", "7/3", "4@", "4*@^2", "0.5@**3", "2/3*@", "@^0", "@^11"]
ODD_TERMS = ["1/2@", "@^2^3", "@^-1", "2e", "1e3", "05", "3*", "@^2/3", "(@+1)", "@^1.5", "k", "1/0", "2@(@)"]
SIGNS = ["+", "-", " + ", " - "] * 6 + [" -", "- ", " ", ", ", "*", "\n", "--", ";"]


def outcome(text, **keywords):
    try:
        return cp.matrix(text, **keywords)
    except cp.CoprimeError as error:
        return type(error)


def with_and_without(method, texts, monkeypatch, **keywords):
    found = [outcome(text, **keywords) for text in texts]
    monkeypatch.setattr(Brackets, method, lambda *_: None)
    for text, x in zip(texts, found):
        assert outcome(text, **keywords) == x, text
    assert sum(not isinstance(x, type) for x in found) > len(texts) // 4


@pytest.mark.parametrize("var", "sxe")
def test_sums(var, monkeypatch):
    rng, texts = random.Random(var), []
    for _ in range(500):
        terms = "".join(
            rng.choice(SIGNS) + rng.choice(TERMS * 8 + ODD_TERMS) for _ in range(rng.randint(1, 5))
        )
        frame = rng.choice(["@{}", "[@{}]", "1/(@{})", "{{{{@{}, 1}}}}", "k = @; @ = 2; k*(1{})"])
        texts.append(frame.format(terms).replace("@", var))
    with_and_without("plain_terms", texts, monkeypatch)


def test_rows_without_brackets(monkeypatch):
    rng = random.Random(0)
    words = ["1", "-2.5", "+3", ".5", "1e-3", "0"] * 6 + ["05", "-", "1e", "s", "[1]", "1-2"]
    texts = [
        rng.choice(["\n", ";", ";\n"]).join(gap.join(rng.choices(words, k=2)) for _ in range(3))
        for gap in [" ", ",", ", ", "\t"] * 200
    ]
    with_and_without("numbers_only", texts, monkeypatch)


def test_a_sum_in_a_parameter():
    assert cp.parametric("s + k + 2*k^2 - 1/2*k + 3").at(k=2) == cp.matrix("s + 12")
