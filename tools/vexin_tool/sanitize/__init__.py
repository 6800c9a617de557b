"""Adding probes to a user's files. docs/architecture.md says how the parts fit."""
