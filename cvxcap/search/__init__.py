"""The one loop that narrows a bracket, with its stages and its settings."""
