"""GEMPACK's header array files."""
