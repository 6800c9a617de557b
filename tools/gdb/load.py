"""Teaches gdb about the kernel. `vexin debug` loads it; by hand, `source` this file."""

import os
import sys

sys.dont_write_bytecode = True
sys.path.insert(0, os.path.dirname(os.path.abspath(__file__)))

import xinu_gdb  # noqa: E402

xinu_gdb.install()
