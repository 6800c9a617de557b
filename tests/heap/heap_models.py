"""The placement rules once more, as plainly as they can be put, to check the C against.

Nothing here is shared with mm/heap or with the tool: no links, orders or bitmaps.
"""

import collections


def rounded(size):
    return (size + 7) // 8 * 8


def merged(holes):
    result = []
    for start, size in sorted(holes):
        if result and sum(result[-1]) == start:
            result[-1] = (result[-1][0], result[-1][1] + size)
        else:
            result.append((start, size))
    return result


class Fit:
    RULES = {
        "first-fit": lambda self, hole: hole[0],
        "first-fit-high": lambda self, hole: hole[0],
        "last-fit": lambda self, hole: -hole[0],
        "next-fit": lambda self, hole: (sum(hole) <= self.last_end, hole[0]),
        "best-fit": lambda self, hole: (hole[1], hole[0]),
        "worst-fit": lambda self, hole: (-hole[1], hole[0]),
    }

    def __init__(self, region, name):
        self.holes, self.name, self.last_end = [(0, region // 8 * 8)], name, 0

    def allocate(self, size):
        fitting = [hole for hole in self.holes if hole[1] >= size]
        if not fitting:
            return None
        start, room = min(fitting, key=lambda hole: self.RULES[self.name](self, hole))
        high = self.name in ("last-fit", "first-fit-high")
        self.holes.remove((start, room))
        if room > size:
            self.holes.append((start if high else start + size, room - size))
        self.last_end = start + size
        return start + room - size if high else start

    def free(self, offset, size):
        self.holes = merged([*self.holes, (offset, size)])


class Tagged:
    def __init__(self, region):
        self.holes, self.spans = [(0, region // 8 * 8)], {}

    def allocate(self, size):
        fitting = [(room, start) for start, room in self.holes if room >= size + 16]
        if not fitting:
            return None
        room, start = min(fitting)
        self.holes.remove((start, room))
        left = room - size - 16
        if left > 16:
            self.holes.append((start, left))
            start, room = start + left, size + 16
        self.spans[start] = room
        return start + 16

    def free(self, offset, _size):
        self.holes = merged([*self.holes, (offset - 16, self.spans[offset - 16])])


class Fixed:
    def __init__(self, partitions):
        sizes = [size for count, size in partitions for _ in range(count)]
        self.sizes = {sum(sizes[:i]): size for i, size in enumerate(sizes)}
        self.used = set()

    def allocate(self, size):
        free = [(s, at) for at, s in self.sizes.items() if at not in self.used]
        _, start = min((each for each in free if each[0] >= size), default=(0, None))
        self.used.add(start)
        return start

    def free(self, offset, _size):
        self.used.remove(offset)


class Buddy:
    """Remembers each split, and so needs no arithmetic to find a buddy."""

    def __init__(self, region, fibonacci=False):
        self.sizes = [8, 16]
        while self.sizes[-1] < 1 << 33:
            self.sizes.append(self.sizes[-1] + self.sizes[-2 if fibonacci else -1])
        self.blocks, self.family, start = set(), {}, 0
        for size in reversed(self.sizes):
            if start + size <= region:
                self.blocks.add((size, start))
                start += size

    def size_for(self, size):
        return min(each for each in self.sizes if each >= size)

    def split(self, block):
        size, start = block
        part = self.sizes[self.sizes.index(size) - 1]
        low, high = (part, start), (size - part, start + part)
        self.family[low], self.family[high] = (high, block), (low, block)
        return low, high

    def allocate(self, size):
        block = min((each for each in self.blocks if each[0] >= size), default=None)
        if block is None:
            return None
        self.blocks.remove(block)
        while block[0] > self.size_for(size):
            block, spare = self.split(block)
            self.blocks.add(spare)
        return block[1]

    def free_globally(self, block):
        buddy, parent = self.family.get(block, (None, None))
        if buddy in self.blocks:
            self.blocks.remove(buddy)
            self.free(parent[1], parent[0])
        else:
            self.blocks.add(block)

    def free(self, offset, size):
        self.free_globally((self.size_for(size), offset))


class LazyBuddy(Buddy):
    """Works the slack out again each time, as allocated less locally free."""

    def __init__(self, region):
        super().__init__(region)
        self.allocated = collections.Counter()
        self.local = collections.defaultdict(set)

    def allocate(self, size):
        size = self.size_for(size)
        ready = self.local[size] or {each for each in self.blocks if each[0] == size}
        if ready:
            block = min(ready)
            self.local[size].discard(block)
            self.blocks.discard(block)
        else:
            start = self.allocate(2 * size) if size < 1 << 32 else None
            if start is None:
                return None
            block, spare = self.split((2 * size, start))
            self.local[size].add(spare)
        self.allocated[size] += 1
        return block[1]

    def free(self, offset, size):
        size = self.size_for(size)
        slack = self.allocated[size] - len(self.local[size])
        assert slack >= 0
        self.allocated[size] -= 1
        if slack >= 2:
            self.local[size].add((size, offset))
            return
        self.free_globally((size, offset))
        if slack == 0:
            other = min(self.local[size])
            self.local[size].remove(other)
            self.free_globally(other)


class ExactLists:
    def __init__(self, region):
        self.rest, self.waiting = Fit(region, "first-fit"), set()

    def allocate(self, size):
        if same := [each for each in self.waiting if each[1] == size]:
            self.waiting.remove(min(same))
            return min(same)[0]
        if not any(room >= size for _, room in self.rest.holes):
            while self.waiting:
                self.rest.free(*self.waiting.pop())
        return self.rest.allocate(size)

    def free(self, offset, size):
        self.waiting.add((offset, size))


class RangeLists:
    """The newest hole of the lowest range that serves. A tag takes 8 bytes here."""

    def __init__(self, region):
        self.holes, self.spans = [(8, region // 8 * 8 - 16)], {}  # the newest first

    @staticmethod
    def range_of(size):
        return size if size < 1024 else size - size % (1 << size.bit_length() - 5)

    def allocate(self, size):
        size += 8
        newest = {self.range_of(hole[1]): hole for hole in reversed(self.holes)}
        fitting = [hole for _, hole in sorted(newest.items()) if hole[1] >= size]
        if not fitting:
            return None
        start, room = fitting[0]
        self.holes.remove((start, room))
        if room - size >= 16:
            self.holes.insert(0, (start + size, room - size))
            room = size
        self.spans[start] = room
        return start + 8

    def free(self, offset, _size):
        whole = merged([*self.holes, (offset - 8, self.spans[offset - 8])])
        new = [hole for hole in whole if hole not in self.holes]
        self.holes = new + [hole for hole in self.holes if hole in whole]


class Cached:
    """For sizes up to 1024, each of which has a shelf to itself."""

    def __init__(self, behind):
        self.behind, self.shelves = behind, collections.defaultdict(list)

    def allocate(self, size):
        if self.shelves[size]:
            return self.shelves[size].pop()
        offset = self.behind.allocate(size)
        if offset is None and any(self.shelves.values()):
            for each, shelf in sorted(self.shelves.items()):
                while shelf:
                    self.behind.free(shelf.pop(), each)
            offset = self.behind.allocate(size)
        return offset

    def free(self, offset, size):
        if len(self.shelves[size]) < 4:
            self.shelves[size].append(offset)
        else:
            self.behind.free(offset, size)


def model_of(name, region, partitions):
    if name.endswith("+cache"):
        return Cached(model_of(name.removesuffix("+cache"), region, partitions))
    others = {
        "tagged": lambda: Tagged(region),
        "fixed": lambda: Fixed(partitions),
        "buddy": lambda: Buddy(region),
        "fibonacci": lambda: Buddy(region, fibonacci=True),
        "lazy-buddy": lambda: LazyBuddy(region),
        "exact-lists": lambda: ExactLists(region),
        "range-lists": lambda: RangeLists(region),
    }
    return others[name]() if name in others else Fit(region, name)
