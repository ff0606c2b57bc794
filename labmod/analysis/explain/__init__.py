"""Which terms and labels account for a change."""
