/* The functions of whole.h. For tests.c alone. */
#pragma once

#include "whole.h"

__asm__(
    ".pushsection .text; .align 2; .global holds_across, holds_for\n"
    "bench holds_across\n"
    "   push {r1, r4-r11, lr}\n"
    "   .irp n, 4, 5, 6, 7, 8, 9, 10, 11; add r\\n, r1, #\\n; .endr\n"
    "   blx r0\n"
    "   ldr r0, [sp]\n"
    "   .irp n, 4, 5, 6, 7, 8, 9, 10, 11; sub r\\n, r\\n, #\\n; .endr\n"
    "   cmp r4, r0\n"
    "   b 2f\n"
    "bench holds_for\n"
    "   push {r1, r4-r11, lr}\n"
    "   .irp n, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 14; add r\\n, r1, #\\n; .endr\n"
    "1: subs r0, r0, #1\n"
    "   bne 1b\n"
    "   .irp n, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 14; sub r\\n, r\\n, #\\n; .endr\n"
    "   cmp r0, #0\n"
    "   ldr r0, [sp]\n"
    "   .irp n, 1, 2, 3, 4, 12, 14; cmpeq r\\n, r0; .endr\n"
    "2: .irp n, 5, 6, 7, 8, 9, 10, 11; cmpeq r\\n, r0; .endr\n"
    "   moveq r0, #1\n"
    "   movne r0, #0\n"
    "   pop {r1, r4-r11, pc}\n"
    ".popsection");

static void idle(void)
{
    while (TRUE)
        continue;
}

void start_idler(void)
{
    lab_spawn(idle, 1, 0, 0);
}
