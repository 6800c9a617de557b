/* Stacks that the tests write themselves, and so know word by word. For tests.c alone.
 */
#pragma once

#include <arch/image.h>

#include "subjects.h"

static struct {
    pid32 pid;
    int32 count;
    uintptr addresses[MOST_ADDRESSES];
    uintptr *links[MOST_ADDRESSES]; /* where the link that follows each is kept */
} forged;

static uintptr some_code(void)
{
    uintptr address = (uintptr)image_start +
                      4 * lab_random(100, (image_code_end - image_start) / 4 - 1);

    return address != (uintptr)irq_return ? address : some_code();
}

/*
 * From the top down, in a process that never runs. If `interrupt` is an index, the
 * address there is irq_return.
 */
static void forge(int32 count, int32 interrupt)
{
    if (forged.pid == NULLPROC)
        forged.pid = create(getpid, STACK, LOW, "forged", 0);

    uintptr *sp = (uintptr *)proctab[forged.pid].prstkbase, fp = 0;

    forged.count = count;
    for (int32 i = count - 1; i >= 0; i--) {
        uintptr address = i == interrupt ? (uintptr)irq_return : some_code();
        uintptr *above = sp;

        forged.addresses[i] = address;
        if (i == 0) {
            struct switch_frame *frame = (struct switch_frame *)sp - 1;

            *frame = (struct switch_frame){PSR_INTERRUPTS_OFF, address, .r11 = fp,
                                           .pc = address};
            forged.links[i] = &frame->r11;
            proctab[forged.pid].prstkptr = (char *)frame;
        } else if (i == interrupt + 1) {
            struct interrupt_frame *frame = (struct interrupt_frame *)sp - 1;

            *frame = (struct interrupt_frame){
                .fp = fp, .lr = some_code(), .pc = address, .cpsr = PSR_INTERRUPTS_ON};
            forged.links[i] = &frame->fp;
            fp = (uintptr)(sp = &frame->r0);
        } else {
            struct call_record *record = (struct call_record *)sp - 1;

            *record = (struct call_record){fp, (uintptr)above, address, some_code()};
            forged.links[i] = sp = &record->caller_fp;
            fp = (uintptr)&record->own_pc;
        }
        for (int32 variables = i > 0 ? lab_random(0, 5) : 0; variables > 0; variables--)
            *--sp = lab_random(0, 1) ? some_code() : (uintptr)above;
    }
}
