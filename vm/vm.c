/* First use: until a user program is started, none of this takes any memory. */
#include "vm/vm.h"

#include <arch/board.h>
#include <arch/user_mode.h>
#include <xinu.h>

#include "kernel/interrupt.h"
#include "vm/model.h"
#include "vm/swap.h"

struct vm_counts vm_counts;
byte *vm_area;
bool8 vm_eager;

/*
 * The word before the aligned part says where the block began. Giving the ends back
 * instead would not work with a changed getmem whose blocks have headers.
 */
void *vm_getmem(uint32 size, uint32 alignment)
{
    char *block = getmem(size + alignment);

    if (block == (char *)SYSERR)
        return NULL;

    char **aligned = (char **)(block + alignment - (uintptr)block % alignment);

    aligned[-1] = block;
    return aligned;
}

void vm_freemem(void *aligned, uint32 size, uint32 alignment)
{
    freemem(((char **)aligned)[-1], size + alignment);
}

const char *vm_start(void)
{
    if (vm_area != NULL)
        return NULL;

    vm_counts.free_frames = USER_FRAMES;

    const char *problem = model_start();

    if (problem != NULL)
        return problem;

    byte *area = vm_getmem(USER_FRAMES * PAGE_SIZE, PAGE_SIZE);

    if (area == NULL || swap_start() == SYSERR) {
        if (area != NULL)
            vm_freemem(area, USER_FRAMES * PAGE_SIZE, PAGE_SIZE);
        return "getmem has no room for the user area: lower USER_RAM, or raise --mem";
    }
    vm_area = area;
    user_mode_start();
    return NULL;
}

void vm_let_clock_tick(void)
{
    if (irq_pending() == IRQ_TIMER && !Defer.in_handler) {
        Defer.ndefers++; /* Defer.attempt stays, for the end of the next deferral */
        interrupt_dispatch();
        Defer.ndefers--;
    }
}

uint32 vm_now(void)
{
    return clock_now();
}
