/*
 * Naming the mistake of a user process. It alone ends, since it can have harmed nobody.
 */
#include <arch/board.h>
#include <xinu.h>

#include "checks/report/diagnose.h"
#include "vm/user/user.h"

#define MOST_FRAMES 16
#define SHOWN_AGAIN 2 /* repeats of one call to show before folding the rest */

struct ending {
    pid32 pid;
    struct mistake mistake;
    uintptr places[MOST_FRAMES];
    int32 depth;
};

static bool8 is_overflow(const struct image *image, const struct trap *trap)
{
    uintptr limit = image_stack_start(image);
    uintptr lowest = trap->sp < limit ? trap->sp : limit;

    /* A large frame is probed, a page at a time, while sp is still far above. */
    return trap->kind <= TRAP_WRITE && !trap->unaligned && trap->address < limit &&
           trap->address >= image->heap_end && trap->address + PAGE_SIZE >= lowest;
}

static struct mistake diagnose_access(const struct image *image,
                                      const struct trap *trap)
{
    const char *verb = fault_verb(trap);
    uintptr address = trap->address;

    if (address < MMU_NULL_LIMIT)
        return fault_mistake("Find where this pointer should have been set. malloc "
                             "returns NULL when memory runs out.",
                             "null pointer: %s 0x%08x", verb, address);
    if (address >= MMU_TOP_START)
        return fault_mistake("sbrk fails by returning (void *)-1, not NULL.",
                             "%s 0x%08x: the pointer looks like -1", verb, address);
    if (address <= (uintptr)maxheap || address >= MMU_VECTORS ||
        (address >= BOARD_DEVICES && address < BOARD_DEVICES_END))
        return fault_mistake(
            "A user program has only its own code, data, heap and "
            "stack. All else is reached by system calls.",
            "protection: %s 0x%08x, which belongs to %s", verb, address,
            address <= (uintptr)maxheap || address >= MMU_VECTORS ? "the kernel"
                                                                  : "a device");
    if (!image_covers(image, address))
        return fault_mistake("The pointer was never set, or has run off the end of the "
                             "heap, or something has overwritten it.",
                             "wild address: %s 0x%08x, outside its image", verb,
                             address);
    if (trap->kind == TRAP_WRITE && address < image->program.data_start)
        return fault_mistake("Code, string literals and const variables cannot be "
                             "changed. Copy a string into an array first.",
                             "write to code or read-only data at 0x%08x", address);
    if (trap->unaligned)
        return fault_unaligned(trap);
    return fault_mistake("Look for a call through a bad function pointer, or a return "
                         "address that was overwritten.",
                         "undefined instruction at 0x%08x", address);
}

static struct mistake diagnose(const struct image *image, const struct trap *trap)
{
    if (is_overflow(image, trap))
        return fault_mistake(
            "Look for recursion without an end, or a large local array. If there is "
            "neither, raise USER_STACK with --set.",
            "stack overflow: %s 0x%08x, below its stack of %u bytes", fault_verb(trap),
            trap->address, image->program.stack_pages * PAGE_SIZE);
    if (trap->kind == TRAP_DIVIDE || trap->kind == TRAP_SMASHED)
        return fault_of_software(trap);
    return diagnose_access(image, trap);
}

/* The host knows the program by its name, and finds each line in its file. */
static void print_ending(void *argument)
{
    const struct ending *ending = argument;
    const char *program = usertab[ending->pid].image->program.name;
    int32 repeats = 0;

    fault_report(ending->pid, (struct mistake){ending->mistake.cause}, NULL);
    for (int32 i = 0; i < ending->depth; i++) {
        repeats = i > 0 && ending->places[i] == ending->places[i - 1] ? repeats + 1 : 0;
        if (repeats <= SHOWN_AGAIN)
            report_print("    #%d %s%s [0x%08x]\n", i,
                         VEXIN_CHECKED || i == 0 ? "" : "perhaps ", program,
                         ending->places[i]);
    }
    if (ending->depth == MOST_FRAMES || repeats > SHOWN_AGAIN)
        report_print("    ... and more frames\n");
    report_print("  hint: %s\n", ending->mistake.hint);
}

static void report_and_kill(struct ending *ending)
{
    struct user *user = &usertab[ending->pid];

    user_visit(&user->registers, &user->image->space, print_ending, ending);
    kill(ending->pid);
}

static bool8 read_word(void *image, uintptr address, uint32 *word)
{
    return image_copy_in(image, word, address, sizeof *word) == OK;
}

void user_end_for_trap(const struct trap *trap)
{
    struct image *image = usertab[currpid].image;
    struct ending ending = {.pid = currpid};

    /* This may wait for the stack's pages, so it comes before anything is said. */
    ending.depth = user_backtrace(trap, read_word, image, ending.places, MOST_FRAMES);
    ending.mistake = diagnose(image, trap);
    report_and_kill(&ending);
}

/* The daemon cannot wait for itself, so it reads only what is in memory. */
static bool8 peek_word(void *image, uintptr address, uint32 *word)
{
    if (address % sizeof *word != 0 || !image_covers(image, address) ||
        !entry_is_resident(*image_walk(image, address)))
        return FALSE;
    memcpy(word, entry_frame(*image_walk(image, address)) + address % PAGE_SIZE,
           sizeof *word);
    return TRUE;
}

static void end_another(pid32 pid, struct mistake mistake)
{
    struct user *user = &usertab[pid];
    struct trap trap = {.kind = TRAP_STOPPED, .place = user_place(&user->registers)};
    struct ending ending = {.pid = pid, .mistake = mistake};

    if (user->arguments == NULL) /* or it has not begun */
        ending.depth =
            user_backtrace(&trap, peek_word, user->image, ending.places, MOST_FRAMES);
    report_and_kill(&ending);
}

void user_end_out_of_memory(pid32 pid)
{
    end_another(
        pid,
        fault_mistake("Raise USER_RAM with --set, or give a larger card with --swap.",
                      "out of memory: the user area is full and %s, so this "
                      "process of %u pages was ended",
                      vm_counts.slots > 0 ? "so is swap" : "there is no swap card",
                      image_pages(usertab[pid].image)));
}

void user_end_unreadable(pid32 pid)
{
    end_another(pid,
                fault_mistake("The card's file may have been cut short or removed.",
                              "one of its pages cannot be read from the SD card"));
}
