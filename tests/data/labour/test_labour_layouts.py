"""Made-up figures in each publisher's layout, and the mistakes that such files invite."""

import openpyxl
import pytest

import labmod as lm

# Thousands, of men and then women: 30 and 10 farm, and 50 and 20 manufacture.
LAYOUTS = {
    "eurostat tsv": """freq,sex,age,nace_r2,unit,geo\\TIME_PERIOD\t2021 \t2022
A,M,Y_GE15,A,THS_PER,ES\t: \t30.0 bu
A,F,Y_GE15,A,THS_PER,ES\t: \t10.0
A,M,Y_GE15,C,THS_PER,ES\t: \t50.0 d
A,F,Y_GE15,C,THS_PER,ES\t: \t: u
A,T,Y_GE15,C,THS_PER,ES\t: \t70.0
A,T,Y_GE15,B-E,THS_PER,ES\t: \t:
A,M,Y20-64,A,THS_PER,ES\t: \t25.0
A,M,Y_GE15,A,THS_PER,FR\t1.0\t99.0
""",
    "eurostat sdmx": """DATAFLOW,LAST UPDATE,freq,unit,sex,nace_r2,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG
ESTAT:LFSA_EGAN2(1.0),1/1/24,A,THS_PER,M,A,ES,2022,30,u
ESTAT:LFSA_EGAN2(1.0),1/1/24,A,THS_PER,F,A,ES,2022,10,
ESTAT:LFSA_EGAN2(1.0),1/1/24,A,THS_PER,M,C,ES,2022,50,
ESTAT:LFSA_EGAN2(1.0),1/1/24,A,THS_PER,M,C10-C12,ES,2022,7,
ESTAT:LFSA_EGAN2(1.0),1/1/24,A,THS_PER,F,C,ES,2022,20,
ESTAT:LFSA_EGAN2(1.0),1/1/24,A,THS_PER,T,TOTAL,ES,2022,110,
""",
    "ilostat codes": """ref_area,indicator,sex,classif1,time,obs_value
ESP,EMP_TEMP_SEX_ECO_NB,SEX_M,ECO_ISIC4_A,2022,30
ESP,EMP_TEMP_SEX_ECO_NB,SEX_F,ECO_ISIC4_A,2022,10
ESP,EMP_TEMP_SEX_ECO_NB,SEX_M,ECO_ISIC4_C,2022,50
ESP,EMP_TEMP_SEX_ECO_NB,SEX_F,ECO_ISIC4_C,2022,20
ESP,EMP_TEMP_SEX_ECO_NB,SEX_M,ECO_SECTOR_AGR,2022,30
ESP,EMP_TEMP_SEX_ECO_NB,SEX_M,ECO_SECTOR_TOTAL,2022,80
ESP,EMP_TEMP_SEX_ECO_NB,SEX_M,ECO_ISIC3_C,2022,4
""",
    "ilostat sdmx": """DATAFLOW,REF_AREA,FREQ,SEX,ECO,TIME_PERIOD,OBS_VALUE,UNIT_MEASURE,UNIT_MULT
ILO:DF_EMP_TEMP_SEX_ECO_NB(1.0),ESP,A,SEX_M,ECO_ISIC4_A,2022,30,PS,3
ILO:DF_EMP_TEMP_SEX_ECO_NB(1.0),ESP,A,SEX_F,ECO_ISIC4_A,2022,10,PS,3
ILO:DF_EMP_TEMP_SEX_ECO_NB(1.0),ESP,A,SEX_M,ECO_ISIC4_C,2022,50,PS,3
ILO:DF_EMP_TEMP_SEX_ECO_NB(1.0),ESP,A,SEX_F,ECO_ISIC4_C,2022,20,PS,3
""",
    "ilostat labels": """ref_area.label,indicator.label,sex.label,classif1.label,time,obs_value
Spain,Employment by sex (thousands),Sex: Male,Economic activity (ISIC-Rev.4): A. Agriculture,2022,30
Spain,Employment by sex (thousands),Sex: Female,Economic activity (ISIC-Rev.4): A. Agriculture,2022,10
Spain,Employment by sex (thousands),Sex: Male,Economic activity (ISIC-Rev.4): C. Manufacturing,2022,50
Spain,Employment by sex (thousands),Sex: Female,Economic activity (ISIC-Rev.4): C. Manufacturing,2022,20
""",
    "codes with names": """REF_AREA: Reference area,SEX: Sex,ECO: Activity,TIME_PERIOD: Time,OBS_VALUE
ESP: Spain,SEX_M: Male,ECO_ISIC4_A: Agriculture,2022,30000
ESP: Spain,SEX_F: Female,ECO_ISIC4_A: Agriculture,2022,10000
ESP: Spain,SEX_M: Male,ECO_ISIC4_C: Manufacturing,2022,50000
ESP: Spain,SEX_F: Female,ECO_ISIC4_C: Manufacturing,2022,20000
FRA: France,SEX_F: Female,ECO_ISIC4_C: Manufacturing,2022,1
""",
    "saved again": """Jobs in 2022 (thousands);;

SECTOR;MEN;WOMEN;TOTAL
a;30,0;10,0;40,0

c;50,0;20,0;70,0
Source: made up;;;
""",
}


def read(tmp_path, text, measure="jobs", name="file.csv", **options):
    (tmp_path / name).write_text(text, encoding="utf-8")
    return lm.data.read_labour(tmp_path / name, measure, **{"country": "Spain", "year": 2022, **options})


def assert_is_the_made_up_economy(jobs):
    assert jobs["sector"].values.tolist() == ["Agriculture", "Manufactures"]
    assert jobs["gender"].values.tolist() == ["Male", "Female"]
    assert jobs.values.ravel() == pytest.approx([30e3, 10e3, 50e3, 20e3])


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_jobs(tmp_path, layout):
    assert_is_the_made_up_economy(read(tmp_path, LAYOUTS[layout]))


def test_a_workbook_of_eurostat_may_have_any_dimension_across(tmp_path):
    book = openpyxl.Workbook()
    for row in [
        ["Dataset: ", "Employment by sex and economic activity [lfsa_egan2]"],
        ["Geopolitical entity (reporting)", None, "Spain"],
        ["Unit of measure", None, "Thousand persons"],
        [],
        ["TIME", "2022", None, "2022"],
        ["SEX (Labels)", "Males", None, "Females"],
        ["NACE_R2 (Labels)"],
        ["Agriculture, forestry and fishing", 30, "u", 10],
        ["Manufacturing", 50, None, 20, "b"],
        [],
        ["Special value"],
        [":", "not available"],
    ]:
        book.active.append(row)
    book.save(tmp_path / "jobs.xlsx")
    assert_is_the_made_up_economy(lm.data.read_labour(tmp_path / "jobs.xlsx", country="ESP", year=2022))


def test_the_uns_list_takes_the_medium_variant_in_thousands(tmp_path):
    text = """LocID,ISO3_code,Location,Variant,Time,AgeGrp,AgeGrpStart,PopMale,PopFemale,PopTotal
724,ESP,Spain,Medium,2030,0-14,0,1.5,1.25,2.75
724,ESP,Spain,Medium,2030,15+,15,4,5,9
724,ESP,Spain,High,2030,0-14,0,2,2,4
724,ESP,Spain,High,2030,15+,15,4,5,9
"""
    people = read(tmp_path, text, "population", year=None)
    assert people.sel(year=2030).values.tolist() == [[1500, 1250], [4000, 5000]]


def test_overlapping_ages_are_counted_once(tmp_path):
    ages = {"Y15-24": 10, "Y15-64": 70, "Y25-54": 45, "Y25-64": 60, "Y55-64": 15, "Y_GE65": 2, "Y_GE15": 72}
    jobs = read(tmp_path, "age,jobs\n" + "".join(f"{age},{count}\n" for age, count in ages.items()))
    assert jobs.to_series().to_dict() == {"15-24": 10, "25-54": 45, "55-64": 15, "65+": 2}


def test_those_not_classified_are_spread(tmp_path):
    jobs = read(tmp_path, "isco08,jobs\nOC1,30\nOC2,60\nNRP,10\n")
    assert jobs.values == pytest.approx([100 / 3, 200 / 3])
    assert "10.0%" in jobs.attrs["notes"]


def test_ilostats_x_is_no_schooling_and_its_9_is_not_stated(tmp_path):
    counts = {"X": 30, "0": 10, "6": 40, "9": 20}
    text = "classif1,jobs\n" + "".join(f"EDU_ISCED11_{code},{count}\n" for code, count in counts.items())
    assert read(tmp_path, text).to_series().to_dict() == {"PrePrimary": 50, "Bachelor": 50}


def test_two_surveys_need_a_choice(tmp_path):
    text = "source,sex,jobs\nCensus,M,5\nCensus,F,4\nSurvey,M,6\nSurvey,F,3\n"
    with pytest.raises(lm.LabmodError, match='"source" = "Census"'):
        read(tmp_path, text)
    assert read(tmp_path, text, select={"Source": "survey"}).values.tolist() == [6, 3]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sex,jobs\nM,5\nF,many\n", "cell B3 holds 'many'"),
        ("sex,jobs\nM,5\nF,-1\n", "cell B3 holds '-1'"),
        ("sex;jobs\nM;5.125\nF;4.250\n", "decimal mark"),
        ("sex,jobs\nM,5\nM,6\n", "different figures for the same people"),
        ("nace_r1,jobs\nA,5\nC,6\n", "another edition"),
        ("age,jobs\n0-4,5\n05-Sep,6\n15-19,3\n", "ages into dates"),
        ("sector,jobs\nA,50\nC,60\nTotal,100\n", "parts come to 110"),
        ("sector,jobs\nA,50\nBakeries,50\nTotal,100\n", "'Bakeries' are unknown"),
        ("sex,unit,value\nM,PC,55\nF,PC,45\n", "rates or shares"),
        ("sex,time,value\nM,2022Q1,55\nF,2022Q1,45\n", "yearly figures"),
        ("colour,size\nred,5\n", "no table of jobs"),
    ],
)
def test_a_doubtful_file_is_refused_with_its_cause(tmp_path, text, message):
    with pytest.raises(lm.LabmodError, match=message):
        read(tmp_path, text)


@pytest.mark.parametrize(
    ("classification", "label", "group", "span"),
    [
        ("ISIC", "C10T12", "Manufactures", (10, 12)),
        ("ISIC", "D35", "Energy", (35, 35)),
        ("ISIC", "D01", "Agriculture", (1, 1)),
        ("NACE", "CPA_J62_63", "Information", (62, 63)),
        ("NACE", "B-E", "BtoE", (5, 39)),
        ("NAICS", "3361MV", "Manufactures", (29, 29)),
        ("NAICS", "44-45", "Retail", (47, 47)),
        ("NAICS", "GSLG", "Government", (84, 84)),
        ("ISCO", "OC9", "Elementary", (9, 9)),
        ("ISCO", "2512", "Professional", (2, 2)),
        ("SOC", "47-2031", "Building", (7, 7)),
        ("ISCED", "ED5-8", "Tertiary", (5, 8)),
        ("ISCED", "Associate's degree", "Diploma", (5, 5)),
    ],
)
def test_concordances(classification, label, group, span):
    row = lm.data.concordance(classification, [label, "no such code"]).squeeze()
    assert (row["group"], row["first"], row["last"]) == (group, *span)
