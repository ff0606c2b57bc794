"""What a solve is given, checked against the model: amounts, shocks, closures and earlier runs."""
