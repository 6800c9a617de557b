/* The functions of subjects.h that make and run a subject. For tests.c alone. */
#pragma once

#include "subjects.h"

#define NAP 6 /* milliseconds */

struct subject subjects[NPROC];
const char *const way_names[WAYS] = {"in receive", "in wait",     "asleep",
                                     "suspended",  "in recvtime", "preempted"};

/*
 * Fills r1 to r10, r12, lr and the flags, and spins until *may_go. Returns whether they
 * all held. It pushes no call record, so fp is still its caller's.
 */
bool8 spin(volatile bool8 *may_go);
extern char spin_end[];
__asm__(".pushsection .text; .align 2; .type spin, %function\n"
        "spin: push {r0, r4-r10, r12, lr}\n"
        "   .irp n, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 12, 14\n"
        "   mov r\\n, #(0x40 + \\n) << 24\n"
        "   .endr\n"
        "1: ldr r0, [sp]\n"
        "   ldrb r0, [r0]\n"
        "   cmp r0, #1\n"
        "   bne 1b\n"
        "   .irp n, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 12, 14\n"
        "   cmpeq r\\n, #(0x40 + \\n) << 24\n"
        "   .endr\n"
        "   movne r0, #0\n"
        "   pop {r1, r4-r10, r12, pc}\n"
        "spin_end: .size spin, . - spin; .popsection");

static int32 stop(struct subject *self)
{
    self->returns[self->depth] = RETURN_ADDRESS;
    self->has_stopped = TRUE;
    switch (self->way) {
    case RECEIVING:
        return receive();
    case WAITING:
        return wait(self->sem);
    case SLEEPING:
        return sleepms(NAP);
    case SUSPENDED:
        return suspend(getpid());
    case TIMED:
        return recvtime(NAP);
    default:
        chprio(getpid(), INITPRIO - 1);
        return spin(&self->may_go);
    }
}

static void descend(struct subject *self, int32 level)
{
    volatile uintptr decoy = RETURN_ADDRESS; /* a variable, and not part of the chain */

    self->returns[level] = decoy;
    if (level + 1 == self->depth) {
        self->result = stop(self);
        self->went_on = TRUE;
    } else if (lab_random(0, 1)) { /* so that return addresses differ */
        descend(self, level + 1);
        self->is_intact &= decoy == self->returns[level];
    } else {
        descend(self, level + 1);
    }
    self->is_intact &= decoy == self->returns[level] && lab_interrupts_enabled();
    self->is_done = level == 0;
}

struct subject *subject_start(enum way way, int32 depth)
{
    const int32 results[WAYS] = {lab_random(1000, 9999), OK, OK, HIGH, TIMEOUT, TRUE};
    struct subject *subject;

    recvclr();
    sleepms(1); /* to begin just after a tick */
    pid32 pid = create(descend, STACK, HIGH, "subject", 2, NULL, 0);

    subject = &subjects[pid];
    *subject = (struct subject){pid,
                                way,
                                way == WAITING ? semcreate(0) : SYSERR,
                                depth,
                                .wanted_result = results[way],
                                .is_intact = TRUE};
    ((struct switch_frame *)proctab[pid].prstkptr)->r0 = (uintptr)subject;
    resume(pid);
    if (way == SPINNING)
        sleepms(2);
    return subject;
}

void subject_finish(struct subject *subject)
{
    lab_step("letting a process that was %s run again", way_names[subject->way]);
    if (subject->way == RECEIVING)
        send(subject->pid, subject->wanted_result);
    if (subject->way == WAITING)
        signal(subject->sem);
    if (subject->way == SUSPENDED)
        resume(subject->pid);
    subject->may_go = TRUE;
    for (int32 i = 0; i < 5 * NAP && !isbadpid(subject->pid); i++)
        sleepms(1);
    semdelete(subject->sem);
}

void visit(int32 argument)
{
    struct subject *self = &subjects[currpid];
    const struct procent *entry = &proctab[currpid];

    self->visits++;
    self->argument = argument;
    self->came_late = self->went_on;
    self->had_interrupts = lab_interrupts_enabled();
    self->was_on_own_stack =
        (uintptr)(entry->prstkbase - (char *)&self) < entry->prstklen &&
        (uintptr)__builtin_frame_address(0) % STACK_ALIGNMENT == sizeof(uint32);
    __asm__ volatile(".irp n, 0, 1, 2, 3, 12, 14\n mvn r\\n, #\\n\n .endr\n"
                     "msr cpsr_f, #0xF0000000" ::
                         : "r0", "r1", "r2", "r3", "r12", "lr", "cc");
}
