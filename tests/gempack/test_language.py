"""What TABLO's statements mean, each against a value worked out by hand."""

import math
import re

import numpy as np
import pandas as pd
import pytest
from gempack_support import printed, solved, write

import labmod as lm

SETS = """Set S (a, b, c); SUB (c, a); Subset SUB is subset of S; Set G (odd, even);
Coefficient (all,i,S) V(i); (all,i,S) R(i);
Formula V("a") = 2; V("b") = 0; V("c") = -4;
"""


@pytest.mark.parametrize(
    ("statements", "expected"),
    [
        ("(all,i,S) R(i) = 1 + 2*3^2/[4 - {1}] - V(i)", [5, 7, 11]),
        ("(all,i,S: V(i) ne 0) R(i) = 1/V(i)", [0.5, 0, -0.25]),
        ("(all,i,S) R(i) = IF(V(i) > 0, LOGE(V(i)))", [math.log(2), 0, 0]),
        ('(all,i,S) R(i) = IF(V(i) >= 0 and not i = "a" or V(i) lt -3, 1)', [0, 1, 1]),
        ("(all,i,SUB) R(i) = 10*$POS(i) + $POS(i,S)", [21, 0, 13]),
        ("(all,i,S) R(i) = sum(j,S: V(j) < V(i), V(j)) + sum(j,SUB, 1)", [-2, -2, 2]),
        ("(all,i,S) R(i) = MAXS(j,S, V(j)) * MINS(j,S, V(j)) + PROD(j,SUB, V(j))", [-16] * 3),
        ("(all,i,S) R(i) = ID01(V(i)) + ABS(V(i)) + MAX(V(i), 1, 0) + TRUNC0(-1.5)", [5, 1, 0]),
        ("(all,i,S) R(i) = V(i)/V(i)", [1, 0, 1]),
        ("Zerodivide default 7; Formula (all,i,S) R(i) = V(i)/V(i)", [1, 7, 1]),
        ("Zerodivide (nonzero_by_zero) default 9; Formula (all,i,S) R(i) = 4/V(i)", [2, 9, -1]),
        (
            "Coefficient (all,i,SUB) W(i); Formula (all,i,SUB) W(i) = $POS(i); (all,i,S) R(i) = IF[i in "
            "SUB, W(i)]",
            [2, 0, 1],
        ),
        (
            'Mapping (onto) M from S to G; Formula (all,i,S) M(i) = 1; (by_elements) M("b") = "even";'
            "(all,i,S) R(i) = sum(j,S: M(j) = M(i), V(j))",
            [-2, 0, -2],
        ),
        ("Set POS = (all,i,S: V(i) <> 0); REST = S - POS; Formula (all,i,REST) R(i) = 1", [0, 1, 0]),
        ("Set U = SUB union S; Formula (all,i,S) R(i) = $POS(i,U)", [2, 3, 1]),
        ('Set U = (S intersect SUB) + "b"; Formula (all,i,S) R(i) = $POS(i,U)', [1, 3, 2]),
        ("Set UP = S ranked up by V; Formula (all,i,S) R(i) = $POS(i,UP)", [3, 2, 1]),
        ('Set P = S x G; Formula R("a") = $POS("b_even",P)', [5, 0, 0]),
        (
            'Set N (n08 - n11); Z maximum size 9 size 5; Formula R("a") = $POS("n10",N) + sum(z,Z, 10)',
            [53, 0, 0],
        ),
        (
            "Set (intertemporal) T (p[0] - p[3]); (intertemporal) LATER (p[1] - p[3]);"
            "Subset LATER is subset of T; Coefficient (all,t,T) K(t);"
            'Formula (all,t,T) K(t) = 1; (all,t,LATER) K(t) = 2*K(t-1); R("a") = sum(t,T, K(t))',
            [15, 0, 0],
        ),
        ('R("a") = 1 ![[! R("b") = 2; ![[! within !]]! ! !]]! + 1 ! ; !', [2, 0, 0]),
    ],
)
def test_formulas_and_sets(statements, expected):
    np.testing.assert_allclose(solved(f"{SETS}{statements};")["R"].sel(scenario="own"), expected)


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        (
            "Complementarity (variable = X, lower_bound = 0) C X",
            "does not support the statement Complementarity",
        ),
        ("Loop (begin) (all,i,S)", "does not support the statement Loop"),
        ("Formula (all,i,S) R(i) = RANDOM(0, 1)", "does not support the function RANDOM"),
        ("Coefficient (shiny) C", "does not support the qualifier 'shiny'"),
        ("Formula (all,i,S) R(i) = 1/V(i)", 'for ("b"): a number is divided by zero'),
        ("Zerodivide off; Formula (all,i,S) R(i) = V(i)/V(i)", "zero is divided by zero"),
        ("Formula (all,i,S) R(i) = SQRT(V(i))", 'for ("c"): SQRT'),
        ("Assertion # no losses # (all,i,S) V(i) >= 0", "'no losses' does not hold for (\"c\")"),
        ("Formula (all,g,G) R(g) = 1", '"odd" of G is not an element of S'),
        ("Formula R = 1", "R(S) is given 0 arguments"),
        ("Set BOTH = S + SUB", "must share no element"),
        ("Variable x; y; Equation E x*y = 0", "not linear in x and y"),
        ("Variable x; Equation E x = 1", "has no variable"),
        ('Variable (change) x; Update V("a") = x', "write Update (change)"),
        ('Formula R("a") = __import__("os")', "expected a number"),
    ],
)
def test_a_fault_is_named_with_its_line(statement, message):
    with pytest.raises(lm.LabmodError, match=f"own.tab, line 4: .*{re.escape(message)}"):
        solved(f"{SETS}{statement};")


@pytest.mark.parametrize(
    ("update", "expected"),
    [
        ("Update V = x*y", 10 * 1.3),  # a product update adds its factors
        ("Update (change) V = V*x/100", 11),
        ("Update (explicit) V = V*(1 + y/100)", 12),
        ("Update V = 0.0", 10),
    ],
)
def test_updates(update, expected):
    tab = f"Coefficient V; Formula (initial) V = 10; Variable x; y; Equation E y = 2*x; {update};"
    result = solved(tab, "exogenous x; rest endogenous; method = johansen; shock x = 10;", keep=["V"])
    assert result["V"].sel(scenario="own") == pytest.approx(expected)


def test_the_first_step_uses_the_first_pass_as_it_stands():
    tab = """Coefficient (parameter) A; (non_parameter) B; Formula A = 1; B = A; (initial) A = 3;
    Variable (change) x; (change) y; Equation E y = B*x;"""
    result = solved(tab, "exogenous x; rest endogenous; method = euler; steps = 2; shock x = 2;")
    assert printed(result, "y") == pytest.approx(1 + 3)


def test_an_unsplit_shock_is_taken_at_every_step():
    tab = "Variable (no_split) one; (change) y; Equation E y = one;"
    result = solved(tab, "exogenous one; rest endogenous; method = euler; steps = 7; shock one = 1;")
    assert (printed(result, "one"), printed(result, "y")) == pytest.approx((1, 7))


@pytest.mark.parametrize(
    ("right", "function"),
    [
        ("3*X^2 + X/(1 + X)", lambda x: 3 * x**2 + x / (1 + x)),
        ("EXP(X)*SQRT(X)", lambda x: math.exp(x) * math.sqrt(x)),
        ("LOGE(X) + 2^X - LOG10(X)", lambda x: math.log(x) + 2**x - math.log10(x)),
        ("PROD(i,S, X^$POS(i)) + SUM(i,S, X)", lambda x: x**3 + 2 * x),
    ],
)
@pytest.mark.parametrize("kind", ["change", "percent_change"])
def test_levels_equations(right, function, kind):
    tab = f"Set S (a, b); Variable (levels, {kind}) X; (levels) Y; Formula X = 2;"
    tab += f"Formula & Equation E Y = {right};"
    result = solved(tab, "exogenous X; rest endogenous; final_level X = 2.2;")
    assert result["Y"].sel(scenario="own") == pytest.approx(function(2.2), rel=1e-7)


def test_a_levels_equation_that_the_data_break_is_reported():
    tab = "Variable (levels) X; (levels) Y; Formula X = 1; Y = 2; Equation (levels) E Y = X;"
    with pytest.warns(lm.LabmodWarning, match="E does not hold in the data"):
        solved(tab, "exogenous X; rest endogenous;")


def test_postsim_reads_results_and_updated_data_and_a_write_before_it_the_first_pass():
    model = lm.load(
        write(
            "own.tab",
            """File (new) OUT; Coefficient V; Formula (initial) V = 10;
        Variable x; y; Equation E y = x; Update V = y; Write V to file OUT header "OLD";
        PostSim (begin); Coefficient C; Formula C = V + 100*y;
        Write C to file OUT header "NEW"; PostSim (end);""",
        )
    )
    model.solve(write("own.cmf", "file OUT = out.har; exogenous x; rest endogenous; shock x = 50;"))
    written = lm.data.read_har(model.write_files()[0])
    assert (written["OLD"].item(), written["NEW"].item()) == pytest.approx((10, 5015))


def test_transfers_and_optional_headers():
    model = lm.load(
        write(
            "own.tab",
            """File IN; (new) OUT; Coefficient K; NONE;
        Read K from file IN header "QCAP"; (ifheaderexists) NONE from file IN header "NONE";
        Formula K = 2*K + NONE; Write K to file OUT header "QCAP";
        Transfer unwritten from file IN to file OUT;""",
        )
    )
    model.solve(write("own.cmf", "file IN = growth.har; file OUT = out.har;"))
    before, after = lm.data.read_har("growth.har"), lm.data.read_har(model.write_files()[0])
    assert set(after) == set(before) and after["QCAP"].item() == 5000 and after["VFAC"].equals(before["VFAC"])


def test_all_sets_are_written_at_numbered_headers():
    model = lm.load(write("own.tab", f"{SETS} File (new) OUT; Write (allsets) to file OUT;"))
    model.solve(write("own.cmf", "file OUT = out.har;"))
    assert lm.data.read_har(model.write_files()[0])["S002"].values.tolist() == ["c", "a"]


def test_a_cobb_douglas_economy_gives_gempacks_results(shared):
    """Stylized Johansen's economy, from the equations of Dixon, Parmenter, Powell and Wilcoxen (1992)."""
    expected = pd.read_csv(shared / "gempack" / "johansen.csv").set_index("variable")
    flows = {name: expected.loc[f"p_{name}", "pre"].tolist() for name in ("DVCOMIN", "DVFACIN", "DVHOUS")}
    write(
        "flows.txt",
        "".join(f"{'2 ' * (len(v) // 2)}real col_order; {' '.join(map(str, v))}\n" for v in flows.values()),
    )
    tab = """File (text) FLOWS; Set S (s1, s2); F (labor, capital);
    Coefficient (all,i,S)(all,j,S) USE(i,j); (all,f,F)(all,j,S) PAY(f,j); (all,i,S) BUY(i);
    Read USE from file FLOWS; PAY from file FLOWS; BUY from file FLOWS;
    Coefficient (all,j,S) COST(j); Formula (all,j,S) COST(j) = sum(i,S, USE(i,j)) + sum(f,F, PAY(f,j));
    Variable p_Y; (all,i,S) p_PC(i); (all,f,F) p_PF(f); (all,i,S) p_XCOM(i); (all,f,F) p_XFAC(f);
    Update (all,i,S)(all,j,S) USE(i,j) = p_PC(j)*p_XCOM(j); (all,f,F)(all,j,S) PAY(f,j) = p_PC(j)*p_XCOM(j);
      (all,i,S) BUY(i) = p_Y;
    Equation E_costs (all,j,S) COST(j)*p_PC(j) = sum(i,S, USE(i,j)*p_PC(i)) + sum(f,F, PAY(f,j)*p_PF(f));
      E_goods (all,i,S) COST(i)*[p_PC(i) + p_XCOM(i)] = BUY(i)*p_Y + sum(j,S, USE(i,j)*[p_PC(j) + p_XCOM(j)]);
      E_factors (all,f,F) sum(j,S, PAY(f,j)*[p_PC(j) + p_XCOM(j) - p_PF(f) - p_XFAC(f)]) = 0;
      E_numeraire p_PC("s1") = 0;"""
    result = solved(
        tab,
        """file FLOWS = flows.txt; exogenous p_XFAC; rest endogenous; shock p_XFAC = 10 20;
        method = euler; steps = 1 2 4; subtotal p_XFAC("labor") = labor;""",
    )
    for name in ("p_Y", "p_PC", "p_PF", "p_XCOM"):
        for run, column in (("own", "value"), ("own: labor", "subtotal: Effect of labor supply change")):
            np.testing.assert_allclose(printed(result, name, run), expected.loc[name, column], atol=1e-4)
