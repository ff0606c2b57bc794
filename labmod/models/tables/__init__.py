"""What every model does with an input-output table: stated rules for what the table lacks."""
