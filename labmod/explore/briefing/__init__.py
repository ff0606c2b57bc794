"""The brief: two to four printed pages on a result, for a reader who will not explore it."""
