"""`vexin heap`: traces, running them on the board, and showing what happened."""
