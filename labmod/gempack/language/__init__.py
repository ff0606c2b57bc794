"""TABLO as text: from a TAB file to a checked program. No data is read here."""
