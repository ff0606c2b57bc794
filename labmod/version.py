"""The release number, and the number of the store layout that this release writes."""

__version__ = "0.2.0"
STORE_FORMAT = 1
