import pandas as pd
import pytest
from standard_sams import PUBLISHED, accounts_file, as_sam, build, invented, read

import labmod as lm
from labmod.models import standard
from labmod.models.standard.accounts import guess_roles
from labmod.models.standard.roles import family, ifpri_role


def true_roles(sam, name):
    if path := accounts_file(name):
        return pd.read_csv(path, dtype=str, keep_default_na=False).set_index("account")["role"][
            sam["row"].values
        ]
    return pd.Series({str(label): ifpri_role(str(label)) for label in sam["row"].values})


# What no label or flow can tell: which tax on a sector is meant, and accounts with no flows or odd ones.
DOUBTFUL = {"saudi": {"IDT"}, "turkey": {"svat"}, "pep": {"AG.LAND"}}


@pytest.mark.parametrize("name", [name for name in PUBLISHED if name != "peru"])
def test_the_guess_needs_almost_no_correction(shared, name):
    sam = read(shared, name)
    guess = guess_roles(sam).set_index("account")["role"]
    assert set(guess.index[guess.values != true_roles(sam, name).values]) <= DOUBTFUL.get(name, set())


@pytest.mark.parametrize("name", ["ghana", "argentina", "saudi", "turkey"])
def test_the_flows_alone_show_each_kind_of_account(shared, name):
    sam = read(shared, name)
    numbers = [str(k) for k in range(len(sam))]
    guess = guess_roles(sam.assign_coords(row=numbers, column=numbers).drop_attrs())
    used = (abs(sam).sum("row") > 0).values
    assert list(guess["role"].map(family)[used]) == list(true_roles(sam, name).map(family)[used])


def test_misleading_names_of_sectors_do_not_mislead():
    names = {
        "afarm": "Land farming",
        "amill": "Capital goods",
        "aserv": "Government services",
        "cfood": "Household food",
    }
    table = invented().to_pandas().rename(index=names, columns=names)
    guess = guess_roles(as_sam(table)).set_index("account")["role"]
    assert list(guess[list(names.values())]) == ["activity", "activity", "activity", "commodity"]


def test_the_guess_that_data_show_writes_runs_the_model(shared, cli, tmp_path):
    data, accounts = shared / "data" / "sam" / PUBLISHED["pep"], tmp_path / "accounts.csv"
    status, _, message = cli("run", "standard", "no-tariffs", "--data", data)
    assert (status, "labmod data show" in message, "--accounts" in message) == (2, True, True)
    assert cli("data", "show", data, "--accounts", accounts)[0] == 0
    assert cli("run", "standard", "no-tariffs", "--data", data, "--accounts", accounts)[0] == 0


@pytest.fixture(scope="module")
def sam():
    return invented()


@pytest.fixture
def roles(sam):
    return {str(label): ifpri_role(str(label)) for label in sam["row"].values}


def test_an_accounts_file_may_differ_in_case_spaces_and_spelling(sam, roles, tmp_path):
    roles["flab"] = "labor"
    lines = [
        f" {account.upper()} ;{role.replace('_', ' ').title()};" for account, role in reversed(roles.items())
    ]
    (tmp_path / "roles.csv").write_text("\n".join(["Account;Role;Note", *lines]), encoding="utf-16")
    assert (
        build(sam, tmp_path / "roles.csv").solve().attrs["model_hash"]
        == build(sam).solve().attrs["model_hash"]
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"gov": "goverment"}, "Did you mean 'government'"),
        ({"govt": "government"}, "'govt', which is no account.*Did you mean 'gov'"),
        ({"flab": ""}, "no role for 'flab'"),
        ({"GOV": "household"}, "lists 'GOV' twice"),
        ({"cserv": "export"}, "'cserv' must name a commodity"),
        ({"hhd-r": "enterprise"}, r"(?s)no place.*'hhd-r' \(enterprise\) pays 'cfood' \(commodity\)"),
    ],
)
def test_a_wrong_role_is_named(sam, roles, change, message):
    with pytest.raises(lm.LabmodError, match=message):
        standard.build(sam, roles | change)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({("flab", "gov"): 3}, r"(?s)no place.*'gov' \(government\) pays 'flab' \(labour\)"),
        ({("row", "cserv"): -2}, r"(?s)cannot be negative.*'cserv' \(commodity\) pays 'row'"),
    ],
)
def test_a_flow_that_does_not_fit_is_named(changes, message):
    with pytest.raises(lm.LabmodError, match=message):
        standard.build(invented(changes=changes))


def test_a_tariff_without_imports_is_kept_as_a_sales_tax():
    sam = invented(changes={("row", "cserv"): 0, ("mtax", "cserv"): 1})
    with pytest.warns(lm.LabmodWarning, match="tariff on 'cserv' has no imports"):
        result = standard.build(sam).solve().sel(scenario="baseline")
    taxes = sam.sel(row=["mtax", "stax"], column="cserv").sum()
    assert float(result["sales_tax_revenue"].sel(commodity="cserv")) == pytest.approx(float(taxes))


@pytest.mark.parametrize("scale", [1e-6, 1, 1e9])
def test_rounding_is_balanced_and_a_slip_is_refused(sam, scale):
    rounded = sam.round(2)
    with pytest.warns(lm.LabmodWarning, match="rounding gaps"):
        standard.build(rounded * scale)
    rounded.loc["cfood", "hhd-u"] += 0.5
    with pytest.raises(lm.LabmodError, match=r"(?s)cfood receives.*labmod data balance"):
        standard.build(rounded * scale)


def test_a_slip_of_one_in_a_small_table_of_whole_numbers_is_no_rounding():
    sam = lm.load("standard").solve()["sam"].sel(scenario="baseline", drop=True).round()
    sam.loc["cmilk", "hhd"] += 1
    with pytest.raises(lm.LabmodError, match="more than rounding"):
        standard.build(sam)


def test_an_activity_whose_costs_rounded_to_nothing_is_left_out_by_name(sam):
    table = (100 * sam).round().to_pandas()
    table = table.reindex(index=[*table.index, "atiny"], columns=[*table.index, "atiny"], fill_value=0.0)
    table.loc["atiny", "cfood"] = 3
    with pytest.warns(lm.LabmodWarning, match="leaves out 'atiny'"):
        model = standard.build(as_sam(table))
    assert list(model.solve()["sector"].values) == ["afarm", "amill", "aserv"]


@pytest.mark.parametrize(
    ("label", "role"),
    [
        *[
            ("TRNC-D", "domestic_margin"),
            ("trce", "export_margin"),
            ("S_I", "savings"),
            ("S \u2013 I", "savings"),
        ],
        *[("ent2", "enterprise"), ("row-eu", "world"), ("stax-vat", "sales_tax"), ("TAR", "tariff")],
        *[
            ("cap", "capital"),
            ("fcap_c", "capital"),
            ("capple", "commodity"),
            ("ent-a", None),
            ("trc-x", None),
        ],
    ],
)
def test_other_spellings_of_ifpri_codes(label, role):
    assert ifpri_role(label) == role


def test_a_transposed_sam_is_called_that():
    with pytest.raises(lm.LabmodError, match="seems to be transposed"):
        build(as_sam(invented().to_pandas().T))


def test_a_label_that_only_looks_like_a_code_leads_to_the_accounts_file():
    table = invented().to_pandas().rename(index={"ent": "companies"}, columns={"ent": "companies"})
    with pytest.raises(
        lm.LabmodError, match=r"(?s)'companies' \(commodity\).*labmod data show FILE --accounts"
    ):
        build(as_sam(table))


def test_accounts_match_whatever_their_spelling_and_roles_may_be_plural():
    names = {"afarm": "Café 01", "hhd-r": "Ménages ruraux"}
    sam = invented().to_pandas().rename(index=names, columns=names)
    roles = {label: ifpri_role(label) for label in sam.index if label not in names.values()}
    model = build(as_sam(sam), roles | {"CAFE 1": "Activities", "menages  ruraux": "Households"})
    result = model.solve(keep=["output", "household_consumption"])
    assert "Café 01" in result["sector"] and "Ménages ruraux" in result["household"]


def test_a_sam_printed_to_four_digits_counts_as_rounded():
    table = (1234.5 * invented().to_pandas()).map(lambda value: float(f"{value:.4g}"))
    with pytest.warns(lm.LabmodWarning, match="Balanced the rounding gaps"):
        standard.build(as_sam(table))


@pytest.mark.parametrize(
    "names",
    [("Rémunérations", "EBE", "Droits de douane"), ("تعويضات العاملين", "فائض التشغيل", "الرسوم الجمركية")],
)
def test_the_guess_knows_the_terms_of_national_accounts(names):
    renamed = dict(zip(["flab", "fcap", "mtax"], names, strict=True))
    guess = guess_roles(as_sam(invented().to_pandas().rename(index=renamed, columns=renamed)))
    assert list(guess.set_index("account")["role"][list(names)]) == ["labour", "capital", "tariff"]
