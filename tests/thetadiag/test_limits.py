"""Short inputs that ask for endless work are refused at once."""

import pytest

from thetadiag import Diagram, LimitError, Term, Theory, compare
from thetadiag._cli import main
from thetadiag._components import network

PRIMES, LONG = (2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37), "9" * 190


def names(n, stem="p", between=","):
    return between.join(f"{stem}{k}" for k in range(n))


def epsilon(n):
    return f"Eps[{','.join(names(n, stem, '+') for stem in 'klpr')}]"


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        (f"({names(12, 'a', '+')})^40 Tensor[c,{{α}}] Tensor[d,{{α}}]", "200000 products"),
        (" ".join(f"Tensor[c,{{x{k}}}] Tensor[d,{{x{k}}}]" for k in range(30)), "30 spinor indices"),
        (f"1/({'+'.join(f'sqrt({p})' for p in PRIMES)})", "256 different roots"),
        (" ".join(f"(1+sqrt({p}))" for p in PRIMES), "256 different roots"),
        (f"tr({names(400)})^900", "2000000 bits"),
    ],
    ids=range(5),
)
def test_a_formula(formula, cause):
    with pytest.raises(LimitError, match=cause):
        compare(formula, "1")


@pytest.mark.parametrize(
    ("term", "cause"),
    [
        ("(((q.q)^100)^100)^100", "200000 parts"),
        (f"({LONG}^100)^100", "200000 parts"),
        (f"(({names(6, 'p', '+')}).({names(6, 'p', '+')}))^100", "20000000 products"),
        (f"Tr[{{{names(24)}}}]", "at least 316,234,143,225 terms"),
        (f"Chain[α,{{{names(24)}}},β]", "at least"),
        (epsilon(45), "200000 products"),
        (epsilon(60), "momentum names"),
    ],
    ids=range(7),
)
def test_a_term(term, cause):
    with pytest.raises(LimitError, match=cause):
        Term(term).finish()


@pytest.mark.parametrize(
    ("rules", "cause"),
    [
        ("vertex Y[V a, V b] = d4theta b ((a^100)^100)^100", "500 factors"),
        ("symbol m\npropagator Q[V i, V j, p] = Delta4[i,j] / ((p.p+m^2)^100)^6", "degree of this denominator"),
    ],
)
def test_a_rule_file(tmp_path, rules, cause):
    (tmp_path / "large.rules").write_text(rules)
    with pytest.raises(LimitError, match=cause):
        Diagram("Y[1], Y[2], VP[1,2], VP[1,2]", Theory(tmp_path / "large.rules")).evaluate()


@pytest.mark.parametrize("factor", [f"{LONG}^100 " * 300, " ".join(f"tr[a{k},a{k}]" for k in range(300))], ids=range(2))
def test_a_colour_factor(factor, capsys):
    assert main(["colour", factor]) == 3
    assert "100 tensors or 2000000 bits" in capsys.readouterr().err


def test_a_picture():
    ring = ", ".join(f"GV[{k}], CP[{k},{k % 40 + 1}], EVV[x{k},{k}]" for k in range(1, 41))
    with pytest.raises(LimitError, match="30000"):
        Diagram(ring).draw()


def test_a_diagram_that_is_too_large_for_components_is_unchecked(monkeypatch):
    monkeypatch.setattr(network, "_MOST_PRODUCTS", 10)
    report = Diagram.example("paper-one-loop").audit()
    assert not report.ok and report.unchecked and not report.failed
