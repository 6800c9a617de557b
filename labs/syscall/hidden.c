/* The system call lab's hidden test: a seeded sequence of calls, against a model. */
#include "calls.h"

#define ROUNDS 60

static const char *refusal_of(uintptr address, uint32 size, bool8 writing)
{
    uint64 end = (uint64)address + size;
    bool8 is_low = address >= (writing ? PUPPET_DATA : USER_BASE) && end <= heap_end;

    return is_low || (address >= PUPPET_STACK && end <= USER_TOP) ? NULL
           : writing ? "the process may not write all of that range"
                     : "the process may not read all of that range";
}

/* Near a boundary, and not in the page of code, which the model lacks. */
static uintptr any_address(void)
{
    const uintptr edges[] = {PUPPET_DATA,
                             PAGE(0),
                             PAGE(1),
                             PAGE(2),
                             PAGE(3),
                             heap_end,
                             heap_end,
                             PUPPET_STACK,
                             USER_TOP,
                             USER_TOP - PAGE_SIZE,
                             0};
    uintptr edge = edges[lab_random(0, sizeof edges / sizeof *edges - 1)];

    return edge + 2 - lab_random(0, lab_random(0, 1) ? 6 : 300);
}

static uint32 any_size(uintptr address)
{
    uint32 kind = lab_random(0, 7);
    uintptr end = address < PUPPET_STACK ? heap_end : USER_TOP;
    uint32 size = kind == 0   ? lab_random(0, 1) * PAGE(1) - address
                  : kind == 1 ? end - address + lab_random(0, 1)
                              : lab_random(1, kind < 5 ? 9 : 700);

    bool8 is_too_long = size > MOST_BYTES && refusal_of(address, size, FALSE) == NULL;

    return size == 0 || is_too_long ? 1 : size;
}

/* Leaves the pages of a good range in some state or other. */
static void disturb(uintptr address, uint32 size)
{
    for (uintptr page = address & -PAGE_SIZE; page < address + size;
         page += PAGE_SIZE) {
        uint32 kind = lab_random(0, 3);

        if (kind == 0)
            take_away(subject, page);
        else if (kind == 1 && frame_of(*image_walk(OWN, page)) != NULL)
            frame_clear_reference(frame_of(*image_walk(OWN, page)));
    }
    plan_thefts(address, size < PAGE_SIZE ? size : PAGE_SIZE, lab_random(0, 2));
}

static void try_any_string(uintptr from, uint32 room)
{
    uint32 size = lab_random(1, 12);

    if (refusal_of(from + size - 1, 1, TRUE) == NULL)
        put(from + size - 1, "", 1);
    for (size = 1; size <= room && refusal_of(from, size, FALSE) == NULL; size++) {
        if (*model(from + size - 1) == '\0') {
            disturb(from, size);
            try_string(from, room, size, NULL);
            return;
        }
    }
    try_string(from, room, 0,
               "it has no NUL that is both readable and within the room");
}

static void try_anything(uint32 kind)
{
    uintptr address = any_address();
    uint32 size = kind == 5 ? sizeof(int32) : any_size(address);
    const char *refusal = refusal_of(address, size, kind >= 2);
    pid32 child = kind == 5 && address != NULL ? ended_child(lab_random(0, ~0U)) : 0;

    if (refusal == NULL)
        disturb(address, size);
    if (kind == 0) {
        try_in(address, size, refusal);
    } else if (kind == 1) {
        try_write(OUTPUT, address, size, refusal);
    } else if (kind == 2) {
        try_out(address, size, refusal);
    } else if (kind == 3) {
        try_read(INPUT, address, size, lab_random(1, 300), refusal);
    } else if (kind == 4) {
        bool8 fits = size > strlen(proctab[subject].prname);

        try_procname(subject, address, size, fits ? refusal : "the name does not fit");
    } else if (child != 0) {
        try_wait(address, child, refusal);
        family_forget(child);
    }
}

static uint32 checksum(pid32 pid)
{
    uint32 sum = 0;

    for (uintptr page = PUPPET_DATA; page != USER_TOP; page = next_page(page)) {
        const uint32 *words = visit(pid, page);

        for (uint32 i = 0; i < PAGE_SIZE / sizeof *words; i++)
            sum = sum * 31 + words[i];
    }
    return sum;
}

TEST(any_pointer, 10, "calls at every boundary, on pages in every state", CRASHED)
{
    begin();

    pid32 witness = puppet_fork(subject);
    uint32 sum = checksum(witness);

    for (uint32 round = 0; round < ROUNDS; round++) {
        try_anything(round % 6);
        if (round % 3 == 0)
            try_any_string(any_address(), lab_random(1, 16));
    }
    CHECK(checksum(witness) == sum,
          "The calls changed the memory of the caller's child too. Each page that is "
          "written to must first permit a write.");
}
