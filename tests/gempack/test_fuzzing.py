"""Seeded mutations of the example's files give a result, or an error with its line."""

import os
import random
import re
from pathlib import Path

import pytest
from gempack_support import solved, write

import labmod as lm

COUNT = int(os.environ.get("LABMOD_MUTATIONS", 25))
PIECE = re.compile(r"\w+|\s+|.", re.S)
EXTRA = [*'()[]{};!#"=,:^*/-<>$&\0é', "1e999", "9" * 30, "0", "sum", "IF", "all", "(all,k,SECT)", "![[!", "x"]
MIXED = """File BASEDATA; (new) OUT; (new, text) NOTES;
Set SECT read elements from file BASEDATA header "SECT"; G (goods, others); N (n1 - n4); BOTH = SECT x G;
 (intertemporal) T (p[0] - p[2]); (intertemporal) LATER (p[1] - p[2]); Subset LATER is subset of T;
Mapping (onto) KIND from SECT to G; Formula (all,j,SECT) KIND(j) = 1;
 (by_elements) KIND("services") = "others";
Variable (levels, ge 0) (all,j,SECT) V(j); (levels, change) TOTAL; (levels) (all,t,T) K(t); (orig_level=1) f;
Read V from file BASEDATA header "VCON"; Set BIG = (all,j,SECT: V(j) > 120); SMALL = SECT - BIG;
Zerodivide (nonzero_by_zero) default 1;
Formula & Equation E_TOTAL TOTAL = sum(j,SECT: KIND(j) = "goods", V(j)^2) + LOGE(V("farms"));
Formula (all,t,T) K(t) = 1; Equation E_K (all,t,LATER) p_K(t) = p_K(t-1) + IF[$POS(t) > 1, f];
Assertion (all,j,SECT) V(j) > 0 or not j in BIG; Omit f; Backsolve TOTAL using E_TOTAL;
Write (set) BIG to file OUT header "BIG"; V to file NOTES; Transfer unread from file BASEDATA to file OUT;
PostSim (begin); Set UP = SECT ranked up by p_V; Coefficient (integer) C; Formula C = MAXS(j,UP, p_V(j));
Write C to file OUT header "C" longname "Largest"; PostSim (end);
"""
MIXED_RUN = """file BASEDATA = growth.har; file OUT = out.har; file NOTES = <cmf>.txt;
upd file BASEDATA = new.har;
xset ONE (farms); exogenous V p_K 1; rest endogenous; swap V(ONE) = TOTAL; method = euler; steps = 2 4;
shock V(BIG) = select from file growth.har header "SIGM"; change TOTAL = 5; final_level K 1 = 1.1;
subtotal V(BIG) = big; subintervals = 2; assertions = warn;
"""


def mutated(text, seed):
    draw, pieces = random.Random(seed), PIECE.findall(text)
    for _ in range(draw.choice([1, 1, 1, 2, 5])):
        solid = [k for k, piece in enumerate(pieces) if piece.strip()] or [0]
        here, other = draw.choice(solid), draw.choice(solid)
        alike = [
            piece for piece in pieces if piece.strip() and piece[0].isalnum() == pieces[here][0].isalnum()
        ]
        pieces[here : here + draw.choice([0, 1, 1, 1, 1, 6])] = draw.choice(
            [[" "], [draw.choice(EXTRA)], pieces[other : other + 8], *[[draw.choice(alike or " ")]] * 3]
        )
    return "".join(pieces)


@pytest.mark.filterwarnings("ignore::labmod.LabmodWarning", "error::RuntimeWarning")
@pytest.mark.parametrize(
    ("tab", "cmf", "target"),
    [
        *(("growth.tab", "reform.cmf", target) for target in ("growth.tab", "reform.cmf", "growth.sti")),
        *(("mixed.tab", "mixed.cmf", target) for target in ("mixed.tab", "mixed.cmf")),
        ("data.tab", "data.cmf", "data.tab"),
    ],
)
def test_mutations(tab, cmf, target):
    (
        write("mixed.tab", MIXED),
        write("mixed.cmf", MIXED_RUN),
        write("growth.sti", "c\no\ntfp\n\ns\nx3\nE_x3\ne\n"),
    )
    original, refused = Path(target).read_text(), 0
    lm.load(tab).solve(cmf)
    for seed in range(COUNT):
        write(target, mutated(original, seed))
        try:
            lm.load(tab).solve(cmf)
        except lm.LabmodError as error:
            refused += 1
            # A closure or a size of shock is the fault of no one line.
            assert re.search(r"line \d+|the closure is|shocked by|does not say where|shocks", str(error)), (
                seed
            )
        except Exception as error:
            raise AssertionError(f"seed {seed}") from error
    assert 0 < refused < COUNT


@pytest.mark.parametrize(
    "tab",
    [
        "Set S (a1 - a999999999);",
        "Set S size 1e12;",
        "Set S size 100000; Set P = S x S;",
        "Set S size 100000; Coefficient (all,i,S)(all,j,S) C(i,j);",
        "Set S size 100000; Coefficient C; Formula C = sum(i,S, sum(j,S, 1));",
        "Set S size 100000; Variable x; Equation E (all,i,S)(all,j,S) x = 0;",
        "Coefficient C; Formula C = " + "(" * 5000 + "1" + ")" * 5000 + ";",
        "Coefficient C; Formula C = " + "ABS(" * 5000 + "1" + ")" * 5000 + ";",
        "Coefficient C; Formula C = 1" + "*1" * 5000 + ";",
        "Set S (a); T = " + "(" * 5000 + "S" + ")" * 5000 + ";",
    ],
    ids=range(10),
)
def test_sizes_past_a_limit_are_refused(tab):
    with pytest.raises(lm.LabmodError, match=r"line 1: .*limit"):
        solved(tab)


def test_nesting_just_within_the_limit_is_solved():
    nest = "ABS(" * 95 + "X" + ")" * 95
    tab = f"Variable (levels) X; (levels) Y; Formula X = 1; Y = {nest};"
    tab += f"Equation (levels) E Y = {nest.replace('ABS', 'SQRT')};"
    assert solved(tab, "exogenous X; rest endogenous; shock X = 1;")["Y"][1] == pytest.approx(1)
