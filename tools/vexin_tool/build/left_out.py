"""Saying in one line that a program needs a part of Xinu that Vexin leaves out."""

import contextlib
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from ..host import text
from ..host.errors import BuildError, UserError
from . import syntax

_PARTS = {
    "the network": (
        r"(arp|icmp|ip|udp|tcp|dhcp|tftp|net|eth)_\w+|eth(control|init|read|write)"
        r"|net(in|out|start|packet)|rawin|ipout|ipcksum|getlocalip|getport|dnslookup"
        r"|dot2ip|pdumph?|NetData|ETHER0|ETH_\w+|IP_\w+|UDP_\w+|ICMP_\w+|uid32|ethertab"
        r"|xsh_(arp|ping|ipaddr|netinfo|ethstat|udp\w+|tcp\w+)"
        r"|(net|ether|ip|udp|tcp|arp|icmp|dhcp|dns|tftp)\.h"
    ),
    "a file system": (
        r"(lfs|lfl|rfs|rfl|rds)(init|open|close|read|write|seek|getc|putc|control)"
        r"|lfs(create|check)|nam(map|open|init|repl)|mount|Lf_data|NAMESPACE"
        r"|[LR]FILESYS|[LR]FILE\d"
        r"|RDISK|RAM0|(F|LF|RF)_(MODE|CTL)_\w+|FILE|fopen|fclose|fread|fwrite"
        r"|(file|name|lfilesys|rfilesys|rdisksys|ramdisk)\.h"
    ),
    "a device of another board": (
        r"(in|out)(b|w|l|sw)|set_evec|pci_\w+|spi(init|control)|gpio\w+|GPIO\d|SPI\d"
        r"|(pci|spi|gpio|uart|i386|armv7a)\.h"
    ),
    "the insides of the book's drivers and shell": (
        r"ttytab|ttycblk|Ntty|TY_[IO]M\w+|TY_[IOE]BUFLEN|dv(csr|irq|intr)"
        r"|lexan|addargs|SH_TOK_\w+"
    ),
}
_MISSING = re.compile(
    r"undefined reference to `(\w+)'|error: '(\w+)' undeclared"
    r"|error: unknown type name '(\w+)'|fatal error: (\S+): No such file"
    r"|error: invalid use of undefined type 'struct (\w+)'"
    r"|has no member named '(dv\w+)'"
)


def _explanation(output: str) -> str | None:
    missing = dict.fromkeys("".join(groups) for groups in _MISSING.findall(output))
    for part, names in _PARTS.items():
        if found := [name for name in missing if re.fullmatch(names, name)]:
            return (
                f"this program needs {part} ({', '.join(found[:6])}), which Vexin "
                "leaves out"
            )
    return None


def is_called(warnings: str, sources: Sequence[Path]) -> bool:
    """Whether a file calls what is left out. Its warnings would only hide the cause."""
    called = set(re.findall(r"implicit declaration of function '(\w+)'", warnings))
    for source in sources if called else ():
        called -= syntax.outermost_words(text.narrow(text.read_bytes(source)))
    return any(re.fullmatch("|".join(_PARTS.values()), name) for name in called)


@contextlib.contextmanager
def explained() -> Iterator[None]:
    """Such a program cannot be built here, so its other errors are not shown."""
    try:
        yield
    except BuildError as error:
        if (explanation := _explanation(error.output)) is None:
            raise
        raise UserError(explanation) from None
