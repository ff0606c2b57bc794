import io
import warnings

import numpy as np
import pandas as pd
import pytest
from random_sams import OPAQUE, VOCABULARIES, Economy, random_sam, tally
from standard_sams import as_sam, invented

import labmod as lm
from labmod.models import standard
from labmod.models.standard.accounts import guess_roles
from labmod.models.standard.flow_patterns import KINDS, Oddness


def guess_for(shared, case):
    return guess_roles(lm.data.read_sam(shared / "cases" / case / "sam.csv")).set_index("account")


@pytest.mark.parametrize("layout", [Economy])
def test_nine_in_ten_roles_are_right_and_unmarked(layout):
    counts = tally(range(20_000, 20_028), list(VOCABULARIES["held_out"]), layout)
    counts.pop("SAMs with a wrong role", 0)
    assert counts["right"] > 0.9 * counts.total()
    assert counts["wrong"] < 0.02 * counts.total()


def test_few_roles_are_wrong_without_a_mark_when_labels_say_nothing():
    counts = tally(range(20_000, 20_020), OPAQUE)
    counts.pop("SAMs with a wrong role", 0)
    assert counts["right"] + counts["plain"] > 0.7 * counts.total()
    assert counts["wrong"] < 0.04 * counts.total()


def test_the_quick_sum_of_a_change_of_kind_is_the_full_one():
    flows = np.abs(random_sam(3, "numbers")[0].values)
    np.fill_diagonal(flows, 0)
    rng = np.random.default_rng(0)
    oddness = Oddness(flows, rng.normal(size=(len(flows), len(KINDS))))
    kinds = rng.integers(len(KINDS), size=len(flows))
    full = [
        [oddness.of(np.where(np.arange(len(kinds)) == account, kind, kinds)) for kind in range(len(KINDS))]
        for account in range(len(kinds))
    ]
    assert oddness.changes(kinds) == pytest.approx(np.array(full) - oddness.of(kinds))


def test_plain_labels_win(shared):
    true = pd.read_csv(shared / "cases" / "guess-overrules-labels" / "accounts.csv", index_col="account")
    assert dict(guess_for(shared, "guess-overrules-labels")["role"]) == dict(true["role"])
    guess = guess_for(shared, "government-guessed-as-savings")
    assert list(guess["role"][["Government", "Investment"]]) == ["government", "savings"]
    assert not guess["doubt"].any()


@pytest.mark.parametrize(
    ("case", "account", "role"),
    [
        ("contributions-guessed-as-government", "Social contributions", "enterprise"),
        ("public-investment-guessed-as-stocks", "g-i", "savings"),
    ],
)
def test_an_unusual_account_alone_is_marked(shared, case, account, role):
    guess = guess_for(shared, case)
    assert dict(guess["role"][guess["doubt"] != ""]) == {account: role}


def test_a_doubt_is_repeated_by_each_run_until_it_is_cleared(shared, cli, tmp_path):
    data = shared / "cases" / "public-investment-guessed-as-stocks" / "sam.csv"
    accounts = tmp_path / "accounts.csv"
    assert "'g-i' as savings: it could be stocks" in cli("data", "show", data, "--accounts", accounts)[1]
    with pytest.warns(lm.LabmodWarning, match="(?s)in doubt.*'g-i' as savings"):
        standard.build(data, accounts)
    pd.read_csv(accounts).assign(doubt="").to_csv(accounts, index=False)
    with warnings.catch_warnings(action="error"):
        assert "investment 50," in standard.build(data, accounts).notes[0]


def test_every_doubtful_account_is_named_however_many():
    sam = invented()
    roles = guess_roles(sam).assign(doubt="?")
    with pytest.warns(lm.LabmodWarning, match="in doubt") as caught:
        standard.build(sam, roles)
    assert len(roles) > 20
    assert all(repr(label) in str(caught[0].message) for label in roles["account"])


def test_a_word_that_passes_for_a_code_is_in_doubt():
    table = invented().to_pandas().rename(index={"fcap": "Capitals"}, columns={"fcap": "Capitals"})
    with pytest.warns(lm.LabmodWarning, match="'Capitals' as commodity"), pytest.raises(lm.LabmodError):
        standard.build(as_sam(table))


@pytest.mark.parametrize("text", [",a\na,0", ",a\na,5", ",a,b\na,0,0\nb,0,0", ",a,b\na,0,1\nb,1,0"])
def test_a_table_too_small_to_be_an_economy_still_gets_a_line_for_each_account(text):
    table = pd.read_csv(io.StringIO(text), index_col=0).astype(float)
    assert list(guess_roles(as_sam(table))["account"]) == list(table.index)
