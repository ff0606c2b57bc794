"""Labour statistics as Eurostat, ILOSTAT, the BLS and the UN publish them, and their classifications."""
