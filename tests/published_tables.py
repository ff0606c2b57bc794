"""The published input-output tables among the outside data, each read once."""

from functools import cache

import labmod as lm

FILES = {
    "saudi": ["oecd_SAU2022ttl.csv"],
    "indonesia": ["oecd_IDN2022ttl.csv"],
    "egypt": ["oecd_EGY2022ttl.csv"],
    "spain": ["oecd_ESP2022ttl.csv"],
    "belgium": ["oecd_BEL2020ttl.csv"],
    "uk": ["uk_ons_iot_2020.xlsx"],
    "us": [f"us_bea_{part}_1997_2020.xlsx" for part in ("make", "use", "imports")],
    "australia": ["australia_abs_table5.xls"],
    "brazil": ["brazil_ibge_68_tab1_2019.xls", "brazil_ibge_68_tab2_2019.xls"],
    "chile": ["chile_bcch_mip_2013_12.xlsx"],
}
# Sectors, output, value added and GDP
TOTALS = {
    "saudi": (50, 1_753_338, 1_052_000, 1_108_149),
    "indonesia": (50, 2_407_392, 1_261_321, 1_319_100),
    "egypt": (50, 568_094, 389_194, 409_307),
    "spain": (50, 2_754_520, 1_289_715, 1_416_693),
    "belgium": (50, 1_054_182, 472_437, 526_264),
    "uk": (105, 3_609_108, 1_897_957, 2_104_288),
    "us": (71, 37_597_113, 21_372_564, 21_372_569),
    "australia": (114, 3_441_809, 1_725_711, 1_849_880),
    "brazil": (68, 12_741_791, 6_356_684, 7_389_131),
    "chile": (12, 249_017.2, 124_492.4, None),
}


@cache
def published(shared, name):
    paths = [shared / "data" / "io" / file for file in FILES[name]]
    return lm.data.read_io(paths, year=2019 if name == "us" else None)
