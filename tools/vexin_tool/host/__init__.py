"""What every job needs from the host: paths, tools, text and errors."""
