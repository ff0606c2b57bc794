"""One module a command. Each has ``register(commands)`` and imports the numeric stack only when run."""
