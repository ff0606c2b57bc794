"""What an experiment is: shocks, swaps and parameters, and the files that hold them."""
