"""From an input-output table to the SAM and the roles that the model takes, by stated rules."""
