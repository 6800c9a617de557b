"""Usage: python3 -m vexin_tool.manual man|bash|zsh|fish. install.sh calls it."""

import os
import sys
import time

from .. import cli
from ..host import paths
from . import completions, outline, page

top = outline.of(cli.parser_for(cli.COMMANDS))
if sys.argv[1] == "man":
    made = time.gmtime(int(os.environ.get("SOURCE_DATE_EPOCH") or time.time()))
    text = page.man_page(top, paths.version(), time.strftime("%Y-%m-%d", made))
else:
    shells = {
        "bash": completions.bash,
        "zsh": completions.zsh,
        "fish": completions.fish,
    }
    text = shells[sys.argv[1]](top)
sys.stdout.buffer.write(text.encode())
