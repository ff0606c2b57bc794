"""Published labour statistics give the totals that their publishers state."""

import pytest

import labmod as lm

POPULATION = "wpp2019_popF.txt wpp2019_popM.txt wpp2019_popFprojMed.txt wpp2019_popMprojMed.txt"


def read(shared, files, measure, country, year):
    paths = [shared / "data" / "labour" / name for name in files.split()]
    return lm.data.read_labour(paths, measure, country=country, year=year)


@pytest.mark.parametrize(
    ("files", "measure", "country", "year", "thousands", "sizes"),
    [
        (
            "eurostat_lfsa_eisn2_2023_2024.xlsx",
            "jobs",
            "ES",
            2023,
            21_178.3,
            {"sector": 21, "occupation": 10},
        ),
        (
            "eurostat_lfsa_egised_ES.tsv",
            "jobs",
            "Spain",
            2023,
            21_182.2,
            {"occupation": 10, "skill": 3, "gender": 2},
        ),
        ("ilostat_emp_sex_occupation2.csv", "jobs", "Spain", 2014, 17_344.2, {"occupation": 10}),
        ("ilostat_emp_sex_public_private.csv", "jobs", "OMN", 2016, 2_154.9, {"gender": 2}),
        (POPULATION, "population", "Spain", 2020, 46_754.8, {"age": 21, "gender": 2}),
    ],
)
def test_totals(shared, files, measure, country, year, thousands, sizes):
    people = read(shared, files, measure, country, year)
    assert float(people.sum()) == pytest.approx(1000 * thousands, abs=50)
    assert dict(people.sizes) == sizes
    assert people.attrs["year"] == year


def test_the_bls_gives_jobs_and_their_pay(shared):
    jobs, pay = (
        read(shared, "us_bls_oews_natsector_2022.xlsx", each, "USA", 2019) for each in ("jobs", "pay")
    )
    assert dict(jobs.sizes) == {"sector": 20, "occupation": 22}
    assert float(jobs.sum()) == pytest.approx(147_886_000)
    assert float(jobs.sel(sector="Construction").sum()) == pytest.approx(7_683_770)
    assert float((jobs * pay).sum()) == pytest.approx(9_153.8e9, rel=0.002)
    assert jobs.attrs["year"] == 2022


def test_barro_and_lee_are_read_as_levels_completed(shared):
    shares = read(shared, "barro_lee_v3_F.csv barro_lee_v3_M.csv", "schooling", "Spain", 2022)
    # Their line: none 1.52, primary 6.29, secondary 45.19 (21.42 complete), tertiary 47.00 (31.25 complete).
    assert shares.sel(age="25-34", gender="Female").values == pytest.approx([31.58, 37.17, 31.25])
    assert shares.attrs["year"] == 2015


def test_a_file_of_another_subject_or_country_is_refused(shared):
    with pytest.raises(lm.LabmodError, match="is about pay, not jobs"):
        read(shared, "ilostat_earnings_sex.csv", "jobs", "Spain", 2022)
    with pytest.raises(lm.LabmodError, match="nothing on 'France'"):
        read(shared, "eurostat_lfsa_egised_ES.tsv", "jobs", "France", 2022)
