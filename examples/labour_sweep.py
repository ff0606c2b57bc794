"""How many Omanis will offer to work in each kind of job in 2032, and which assumptions matter most?

The draws are dask arrays that are solved as they are used, so 10,000 need no more memory than 64.
`labmod labour-sweep -o labour.zarr` keeps the same draws in a store instead.
"""

import sys

import labmod as lm


def main(draws: int = 64) -> None:
    model = lm.load("omage-labour-supply")
    result = lm.sweep(model, "transitions", store=None, keep=["occupation_supply"], draws=draws)
    where = {"citizenship": "Omani", "year": 2032}
    supply = lm.aggregate(result, "occupation_supply", by=["occupation_group"], where=where).squeeze("year")

    print(f"Omanis offering to work in 2032, over {draws:,} draws (reconstructed data)")
    print(lm.ensemble.summarise(supply).to_pandas().T.round(0), end="\n\n")
    print("Share of the variance that each input explains")
    print(lm.ensemble.drivers(supply)["share"].to_pandas().T.round(2).to_string())


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
