import io
from contextlib import suppress
from fractions import Fraction
from random import Random

import pytest

from thetadiag import Diagram, Error, InputError, LimitError, Limits, Term, compare
from thetadiag._cli import main
from thetadiag._results import comparison, values
from thetadiag._results.read import formula
from thetadiag._results.values import random_point

SCHOUTEN = "eps(a,b,c,d) e.f + eps(b,c,d,e) a.f + eps(c,d,e,a) b.f + eps(d,e,a,b) c.f + eps(e,a,b,c) d.f"


@pytest.mark.parametrize(
    ("a", "b"),
    [
        ("(k-q).q", "k.q - q.q"),
        ("(k+q)^2 − k² - q**2", "2k·q"),
        ("q^4", "(q.q)^2"),
        ("Z = q.q(k.k - 1/2);  # mine", "k^2 q^2 - q^2/2"),
        ("(k/2 - q)^2/(1 + 2)", "(k.k/4 - k.q + q.q)/3"),
        ("eps(k,p,l,k+p-l)", "0"),
        (SCHOUTEN, "0"),
        ("tr(a,b,c,d)", "2 (a.b c.d - a.c b.d + a.d b.c - eps(a,b,c,d))"),
        ("Tr[{a,b,c,d}]", "TrEven[{a,b,c,d}] - 2 Eps[a,b,c,d]"),
        ("eps(a,b,c,d)^2 a.a", "a^2 eps(b,a,d,c) eps(a,b,c,d)"),
        ("chain(1,a,b,2) + chain(1,b,a,2)", "-2 a.b chain(1,2)"),
        ("chain(1,2) chain(3,4) + chain(1,3) chain(4,2)", "-chain(1,4) chain(2,3)"),
        ("chain(1,k-q,2')", "Chain[2',{k},1] - chain(1,q,2)"),
        ("m^2 + m(cs(5) - 1)", "m*m + m cs[5] - m"),
        ("(m + M)^2", "m m + 2 m M + M^2"),
        ("I^2 + lambda.E", "I.I + E.lambda"),
    ],
)
def test_equal_formulas(a, b):
    assert compare(a, b)
    assert not compare(a, f"{b} + 1")


def test_dottedness_comes_from_the_other_side(evaluated):
    assert compare(evaluated("paper-gaugino"), "-q^2/2 chain(1,k,2) + (k^2/2 + k.q) chain(1,q,2)")
    four = "chain(1,a,b,c,d,2) + chain(1,d,c,b,a,2)", "2 (a.b c.d - a.c b.d + a.d b.c - eps(a,b,c,d)) chain(1,2)"
    with pytest.raises(InputError, match="depends on which spinors are dotted"):
        compare(*four)
    assert not compare(four[0].replace("1,", "1',"), four[1])
    assert compare(four[0].replace("1,", "1',"), four[1].replace("- eps", "+ eps"))


def test_a_constant_ratio(evaluated):
    for z in evaluated("paper-three-vector"), evaluated("spinor-four-mixed"):
        found = compare(z, f"-2/3 ({z.format('plain')})")
        assert (found.equal, found.ratio, found.point) == (False, Fraction(-3, 2), None)
    assert compare("k.q", "0").ratio is compare("0", "k.q").ratio is compare("k.q", "k.k").ratio is None


@pytest.mark.parametrize("other", ["spinor-yukawa", "v4-matter", "v4-tadpole"])
def test_the_point_is_one_where_they_differ(evaluated, other):
    a, b = evaluated("spinor-four-mixed"), evaluated(other)
    point = compare(a, b).point
    assert a.value(**point) != b.value(**point)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("k*q", "k is a vector"),
        ("0.5 q.q", "decimal"),
        ("q.q/k^2", "only a number"),
        ("1/(1-1)", "only a number"),
        ("eps(k,q)", "takes 4"),
        ("tr(k)", "even number"),
        ("esp(a,b,c,d)", "Did you mean eps"),
        ("chain(1,2)", "different kinds"),
        ("chain(1',k,2)", "undotted in the result"),
        ("m (k+m)^2", "symbol is added to a vector"),
        ("(k.q", "not closed"),
        ("# nothing", "no diagram, result or formula"),
    ],
)
def test_slips_are_named(evaluated, text, message):
    with pytest.raises(InputError, match=message):
        compare(evaluated("paper-gaugino"), text)


@pytest.mark.parametrize("text", ["((k.q^99)^99)^99", "9^99999999999", "k.q" + "^1" * 5000, "1/9^9999999999999"])
def test_huge_powers_are_refused(text):
    with pytest.raises((LimitError, InputError), match=r"degree|deeply|only a number"):
        compare(text, "0")


def test_a_long_plain_result_is_read_past_the_size_limit(evaluated, monkeypatch):
    monkeypatch.setattr(formula, "_LONG", 10)
    limits = Limits(size=20)
    for name in "vector-4point", "v4-matter", "spinor-four-mixed", "paper-three-vector":
        z = evaluated(name)
        assert compare(z.format("plain"), z, limits=limits)
        assert not compare(z.format("plain") + " - 1/2", z, limits=limits)
        with pytest.raises(LimitError, match="--max-size"):
            compare(str(z), z, limits=limits)
    assert compare("q^2*k.q + k.k*k.k", "q.q k.q + k^4")


def test_no_formula_gives_another_exception():
    pieces = "k q m 1 2 0 ( ) ( ) . . , + - * / ^ ^2 eps( tr( chain( cs( Tr[{ }] ' 1' { } [ ] | := ... = ;"
    random, read = Random(2), 0
    for _ in range(1500):
        with suppress(Error):
            compare("".join(random.choices([*pieces.split(), " "], k=random.randint(1, 7))), "k.q")
            read += 1
    assert read > 30


def test_the_command_takes_every_kind_of_side(evaluated, tmp_path, capsys, monkeypatch):
    z = evaluated("paper-gaugino")
    monkeypatch.chdir(tmp_path)
    texts = {"d": z.diagram, "j": z.format("json"), "p": z.format("plain"), "t": str(z)}
    for name, text in texts.items():
        (tmp_path / name).write_text(text, "utf-16")
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(texts["j"].encode())))
    for side in *texts, "-", texts["p"], texts["d"]:
        assert main(["compare", "paper-gaugino", side]) == 0
        assert capsys.readouterr().out == "A and B are equal.\n"


@pytest.mark.parametrize(
    ("b", "status", "said"),
    [("-q^2", 0, "equal"), ("-2q.q", 1, "A/B = 1/2"), ("k.q", 1, "Only B mentions k"), ("z.json", 2, "no such file")],
)
def test_the_exit_status(b, status, said, capsys):
    assert main(["compare", "paper-one-loop", b]) == status
    assert said in "".join(capsys.readouterr())


def test_other_types_are_refused():
    assert compare(Diagram.example("paper-Z875"), 0)
    with pytest.raises(InputError, match="B is of type float"):
        compare("1", 1.0)


@pytest.mark.parametrize("name", ["paper-one-loop", "paper-box"])
@pytest.mark.parametrize("ending", ["txt", "plain", "json"])
def test_its_own_integrand_reads_back(name, ending, tmp_path, capsys):
    path = str(tmp_path / f"z.{ending}")
    assert main(["eval", name, "--integrand", "-o", path]) == 0
    assert main(["compare", name, path]) == main(["compare", path, path]) == 0
    assert main(["compare", path, "-q.q"]) == (name != "paper-one-loop")
    assert capsys.readouterr().out.startswith("A and B are equal.\n" * 2)


def test_other_denominators_are_a_difference(evaluated):
    z = evaluated("paper-one-loop")
    found = compare(z, z.substitute(k="k+q").format(integrand=True))
    assert compare(z, "# mine\n\n" + z.format("plain", integrand=True))
    assert not found
    assert "The integrands were compared" in str(found)


@pytest.mark.parametrize(("ending", "program"), [("m", "Mathematica"), ("frm", "FORM"), ("tex", "LaTeX")])
def test_an_export_does_not_read_back(ending, program, tmp_path, capsys):
    path = str(tmp_path / f"z.{ending}")
    assert main(["eval", "paper-one-loop", "-o", path]) == 0
    assert main(["compare", "paper-one-loop", path]) == 2
    assert f"export for {program}\n  Only the formats text, plain and json read back" in capsys.readouterr().err


@pytest.mark.parametrize("word", ["mine.out", "z.m", "results/run_1.log", "mine", "my-result.dat"])
def test_a_missing_file_is_named(word, capsys):
    assert main(["compare", "paper-one-loop", word]) == 2
    assert f"{word}: no such file" in capsys.readouterr().err


def test_no_formula_fits_the_point(monkeypatch):
    """Each of these vanishes at the point that tested the one before."""
    points = []

    def noted(*arguments):
        points.append(random_point(*arguments))
        return points[-1]

    monkeypatch.setattr(comparison, "random_point", noted)
    monkeypatch.setattr(values, "random_point", noted)
    compare("x", "0")
    (x,) = points[0].symbols.values()
    assert not compare(f"x - ({x})", "0")
    zero = Term("0").finish()
    for _ in range(3):
        assert zero + "*".join(f"(x - ({x}))" for point in points for x in point.symbols.values()) != 0
