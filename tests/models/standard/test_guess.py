import io
import warnings

import numpy as np
import pandas as pd
import pytest
from random_sams import OPAQUE, VOCABULARIES, Economy, OtherEconomy, random_sam, tally
from standard_sams import as_sam, invented, read

import labmod as lm
from labmod.models import standard
from labmod.models.standard.accounts import guess_roles, read_accounts
from labmod.models.standard.flow_patterns import KINDS, Oddness


def guess_for(shared, case):
    return guess_roles(lm.data.read_sam(shared / "cases" / case / "sam.csv")).set_index("account")


@pytest.mark.parametrize("layout", [Economy, OtherEconomy])
def test_nine_in_ten_roles_are_right_and_unmarked(layout):
    counts = tally(range(20_000, 20_011), [*VOCABULARIES["tuning"], *VOCABULARIES["held_out"]][::2], layout)
    counts.pop("SAMs with a wrong role", 0)
    assert counts["right"] > 0.9 * counts.total()
    assert counts["wrong"] < 0.02 * counts.total()


def test_few_roles_are_wrong_without_a_mark_when_labels_say_nothing():
    counts = tally(range(20_000, 20_012), OPAQUE)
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


def with_accounts(flows, table=None):
    """The invented SAM, with flows {(row, column): value} added, also of accounts that it lacks."""
    table = invented().to_pandas() if table is None else table
    labels = list(dict.fromkeys([*table.index, *(label for cell in flows for label in cell)]))
    table = table.reindex(index=labels, columns=labels, fill_value=0.0)
    for cell, value in flows.items():
        table.loc[cell] += value
    return guess_roles(as_sam(table)).set_index("account")


def test_a_household_that_lives_on_transfers_is_known_by_its_series():
    names = {"hhd-r": "h1", "hhd-u": "h2"}
    flows = {("h5", "gov"): 1, ("cfood", "h5"): 1}
    for household in ("h3", "h4"):
        flows |= {(household, "flab"): 5, ("cfood", household): 4, ("s-i", household): 1}
    guess = with_accounts(flows, invented().to_pandas().rename(index=names, columns=names))
    assert list(guess.loc["h5", ["role", "doubt"]]) == ["household", ""]


def test_an_account_that_only_passes_imports_to_a_commodity_is_marked():
    guess = with_accounts({("m-food", "cfood"): 11, ("row", "m-food"): 10, ("mtax", "m-food"): 1})
    assert list(guess.index[guess["doubt"] != ""]) == ["m-food"]


def test_a_tax_that_every_buyer_pays_is_no_commodity():
    buyers = {"afarm": 1, "amill": 3, "aserv": 3, "hhd-r": 2, "hhd-u": 3, "s-i": 3, "row": 2}
    guess = with_accounts(
        {("Ptaxin", buyer): paid for buyer, paid in buyers.items()} | {("gov", "Ptaxin"): 17}
    )
    assert guess.loc["Ptaxin", "role"] == "sales_tax"


@pytest.mark.parametrize("seed", range(3))
def test_the_order_of_accounts_and_the_unit_change_no_role(seed):
    sam, _ = random_sam(seed, "english")
    order = np.random.default_rng(seed).permutation(len(sam))
    shuffled = guess_roles(1e6 * sam.isel(row=order, column=order)).set_index("account")["role"]
    assert dict(shuffled) == dict(guess_roles(sam).set_index("account")["role"])


@pytest.mark.parametrize("name", ["ghana", "indonesia", "philippines"])
def test_no_code_of_a_published_sam_is_in_doubt(shared, name):
    _, roles, _ = read_accounts(read(shared, name), None)
    assert not roles["doubt"].any()
