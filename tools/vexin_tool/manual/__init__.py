"""The man page and the completions, made from the argument parser."""
