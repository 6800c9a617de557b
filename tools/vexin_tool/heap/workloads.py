"""Generated traces. Each is the same on every run."""

from collections.abc import Callable
from dataclasses import dataclass

from .trace import ALLOCATE, FREE, REALLOCATE, Trace

K = 1024


class _Script:
    """Writes a trace, with xorshift32 for its choices."""

    def __init__(self, name: str) -> None:
        self.trace = Trace(name)
        self._state = 2463534242
        self._ids = 0

    def below(self, limit: int) -> int:
        state = self._state
        state ^= state << 13 & 0xFFFFFFFF
        state ^= state >> 17
        self._state = state ^ (state << 5 & 0xFFFFFFFF)
        return self._state % limit

    def allocate(self, size: int) -> str:
        name = str(self._ids)
        self._ids += 1
        self.trace.add(ALLOCATE, name, size)
        return name

    def free(self, name: str) -> None:
        self.trace.add(FREE, name)

    def free_one_of(self, live: list[str]) -> None:
        self.free(live.pop(self.below(len(live))))

    def start_timing(self) -> None:
        self.trace.warm_up = len(self.trace)


def _churn(slots: int, rounds: int) -> Callable[[_Script], None]:
    def write(script: _Script) -> None:
        live = [script.allocate(8 + script.below(1017)) for _ in range(slots)]
        script.start_timing()
        for _ in range(rounds):
            slot = script.below(slots)
            script.free(live[slot])
            live[slot] = script.allocate(8 + script.below(1017))

    return write


def _steady(script: _Script) -> None:
    def allocate() -> str:
        return script.allocate((24, 24, 64, 64, 200, 512, 1500)[script.below(7)])

    lasting = [allocate() for _ in range(300)]
    script.start_timing()
    for _ in range(500):
        burst = [allocate() for _ in range(1 + script.below(16))]
        script.free_one_of(lasting)
        lasting.append(allocate())
        while burst:
            script.free_one_of(burst)


def _ramp(script: _Script) -> None:
    live: list[str] = []
    table = script.allocate(K)
    for step in range(1, 4001):
        live.append(script.allocate(8 + script.below(16 << script.below(7))))
        if script.below(3) == 0:
            script.free_one_of(live)
        if step % 100 == 0:
            script.trace.add(REALLOCATE, table, K + 8 * step)
    script.free(table)
    while live:
        script.free_one_of(live)


def _phases(script: _Script) -> None:
    for typical in (48, 600, 96, 2000, 200, 5000):
        count = min(1000, 200 * K // typical)
        live = [
            script.allocate(typical // 2 + script.below(typical)) for _ in range(count)
        ]
        for _ in range(400):
            script.free_one_of(live)
            live.append(script.allocate(typical // 2 + script.below(typical)))
        while len(live) > count // 10:
            script.free_one_of(live)


def _stacks(script: _Script) -> None:
    live: list[str] = []
    for _ in range(6000):
        if script.below(160) >= len(live):
            live.append(script.allocate(4 * K))
        else:
            script.free(live.pop(script.below(len(live))))


def _alternate(script: _Script) -> None:
    blocks = [script.allocate(128) for _ in range(1024)]
    for name in blocks[0::2]:
        script.free(name)
    doubles = [script.allocate(256) for _ in range(384)]
    for name in blocks[1::2] + doubles:
        script.free(name)


@dataclass(frozen=True)
class Workload:
    region: int
    summary: str
    write: Callable[[_Script], None]


_CHURN = "blocks of 8 to 1024 bytes; one at random is freed and replaced"

WORKLOADS = {
    "churn100": Workload(128 * K, f"100 {_CHURN}", _churn(100, 5000)),
    "churn1000": Workload(K * K, f"1000 {_CHURN}", _churn(1000, 5000)),
    "churn10000": Workload(8 * K * K, f"10000 {_CHURN}", _churn(10000, 10000)),
    "steady": Workload(
        256 * K, "300 lasting blocks, and short bursts, all of five sizes", _steady
    ),
    "ramp": Workload(
        K * K, "small blocks pile up beside a growing table, then all go", _ramp
    ),
    "phases": Workload(
        512 * K, "six phases of different sizes; a tenth of each survives", _phases
    ),
    "stacks": Workload(512 * K, "equal stacks of 4K are made and freed", _stacks),
    "alternate": Workload(
        256 * K, "every other block is freed, then double sizes are wanted", _alternate
    ),
}


def generate(name: str) -> Trace:
    script = _Script(name)
    WORKLOADS[name].write(script)
    script.trace.region = WORKLOADS[name].region
    return script.trace
