"""GEMPACK's models as they are: TAB, CMF, STI and SL4 files."""
