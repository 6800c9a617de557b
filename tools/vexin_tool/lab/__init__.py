"""Graded labs. docs/labs.md is the instructor's guide, and describes the formats."""
