"""Draw the chart of docs/omage-history.md and print its errors: ``python docs/images/draw_history.py``."""

import tomllib
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd

import labmod as lm

YEARS = range(2013, 2024)
PANELS = {
    "cpi": ("Inflation", "% a year"),
    "budget_balance_ratio": ("Budget balance", "% of GDP"),
    "current_account_ratio": ("Current account", "% of GDP"),
    "real_gdp": ("Real growth (not fitted)", "% a year"),
}

model = lm.load("omage")
run = model.solve("actual-oil", years=YEARS).sel(scenario="actual-oil")
# The scenario `history` imposes the published series, so they can be read from its shocks.
history = tomllib.loads(model.scenario_files["history"].read_text(encoding="utf-8"))
shocks = {shock["variable"]: shock for shock in history["shock"]}

plt.rcParams.update({"axes.spines.top": False, "axes.spines.right": False, "font.size": 9.5})
figure, grid = plt.subplots(2, 2, figsize=(9, 6), layout="constrained")
for axes, (name, (title, units)) in zip(grid.flat, PANELS.items(), strict=True):
    kind = "grows_at" if "grows_at" in shocks[name] else "value"
    published = pd.Series(shocks[name][kind]["year"]).rename(int)[YEARS]
    levels = run[name].to_pandas()
    modelled = (100 * levels.pct_change() if kind == "grows_at" else levels)[YEARS]
    print(f"{title}: mean absolute error {(modelled - published).abs().mean():.2f}")
    axes.axhline(0, color="0.4", linewidth=0.8)
    axes.plot(published, "o-", color="#d1661b", markersize=4, label="Published (IMF)")
    axes.plot(modelled, color="#1f5f8b", linewidth=2, label="OMAGE, given only Brent")
    axes.set(ylabel=units, xticks=YEARS[::2])
    axes.set_title(title, loc="left")
figure.legend(*axes.get_legend_handles_labels(), frameon=False, ncols=2, loc="outside upper center")
figure.supxlabel("A calibration, on a reconstructed database", x=0.99, ha="right", color="0.45", size=8)
figure.savefig(Path(__file__).parent / "omage-actual-oil.png", dpi=110)
