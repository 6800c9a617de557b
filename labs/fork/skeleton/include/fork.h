/* fork: one process calls it, and two return. It needs the checked build's frames. */
#pragma once

#include <arch/frame.h>

/* Returns the child's pid to the parent and 0 to the child, or SYSERR. */
pid32 fork(void);

/* fork saves its caller's registers in a frame on the stack, and calls this. */
pid32 fork_process(struct switch_frame *frame);

/* What each C function pushes as it starts. Its fp, r11, points at the last word. */
struct call_record {
    uint32 caller_fp; /* 0 in a process's first function */
    uint32 caller_sp;
    uint32 return_address;
    uint32 own_pc;
};

VEXIN_INLINE struct call_record *call_record_at(uint32 fp)
{
    return (struct call_record *)(fp - offsetof(struct call_record, own_pc));
}
