"""What a call to solve asks of a TAB file: its files, its scenarios, its years and its outputs."""
