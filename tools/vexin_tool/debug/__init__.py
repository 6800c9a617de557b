"""Running a board under gdb, forward or backward."""
