/* The life of a user process: running, fork, exec, and what kill must undo. */
#include "vm/user/user.h"

#include <arch/frame.h>
#include <xinu.h>

#include "vm/daemon.h"

/* fork leaves these slots alone, so that a shell can still run ps and kill. */
#define SPARE_SLOTS (NPROC / 25)

struct user usertab[NPROC];

/* ---- Running. ---- */

/* Puts the words at the top of the stack and argv below them, and aims at the entry. */
static void start_program(struct user *self, const struct arguments *arguments)
{
    uintptr words = USER_TOP - arguments->size;
    uintptr argv =
        (words - (arguments->count + 1) * sizeof(uintptr)) & -STACK_ALIGNMENT;

    image_copy_out(self->image, words, arguments->words, arguments->size);
    for (uint32 i = 0, offset = 0; i < arguments->count; i++) {
        uintptr word = words + offset;

        image_copy_out(self->image, argv + i * sizeof word, &word, sizeof word);
        offset += strlen(&arguments->words[offset]) + 1;
    } /* a new stack is all zeros, so argv ends with NULL */
    user_registers_start(&self->registers, self->image->program.entry, argv,
                         arguments->count, argv);
}

static void free_arguments(struct user *user)
{
    if (user->arguments != NULL)
        freemem(user->arguments, sizeof *user->arguments);
    user->arguments = NULL;
}

/* A fault is a page fault if the page is the image's, and the MMU was in the way. */
static bool8 is_page_fault(struct image *image, const struct trap *trap)
{
    bool8 writing = trap->kind == TRAP_WRITE;

    return image_covers(image, trap->address) &&
           (!writing || trap->address >= image->program.data_start) &&
           !entry_permits(*image_walk(image, trap->address), writing);
}

/* All that the kernel side of a user process ever does. */
void user_main(void)
{
    struct user *self = &usertab[currpid];
    struct trap trap;

    disable();
    if (self->arguments != NULL)
        start_program(self, self->arguments);
    free_arguments(self);

    for (;;) {
        model_prepare_to_run(self->image);

        enum user_event event = user_run(&self->registers, &self->image->space, &trap);

        if (event == USER_INTERRUPT) {
            enable(); /* it is taken here, as in any other process */
            disable();
        } else if (event == USER_CALL) {
            user_set_result(&self->registers,
                            user_call(trap.address, &self->registers));
        } else if (event == USER_ACCESS && is_page_fault(self->image, &trap)) {
            model_fault(self->image, trap.address, trap.kind == TRAP_WRITE);
        } else {
            user_end_for_trap(&trap);
        }
    }
}

/* ---- Ending. ---- */

/* The process is about to be killed, whatever it was doing. */
static void user_release(pid32 pid, struct hold *hold)
{
    struct user *user = &usertab[pid];

    image_destroy(user->image, NULL);
    user->image = NULL;
    free_arguments(user);
    family_end(pid);
    daemon_end_if_unneeded();
}

/* ---- Beginning. ---- */

pid32 user_create(const char *name)
{
    pri16 priority = currpid == NULLPROC ? INITPRIO : proctab[currpid].prprio;
    pid32 pid = create(user_main, USER_KERNEL_STACK, priority, name, 0);

    if (pid != SYSERR)
        memcpy(proctab[pid].prdesc, proctab[currpid].prdesc, sizeof proctab->prdesc);
    return pid;
}

void user_adopt(pid32 pid, struct image *image)
{
    if (usertab[pid].image == NULL) {
        family_forget(
            pid); /* a kill of your own may have kept the last owner its way */
        hold_take(pid, &usertab[pid].hold, user_release);
    }
    image->pid = pid;
    usertab[pid].image = image;
    usertab[pid].status = STATUS_KILLED;
}

static bool8 has_slot_to_spare(void)
{
    return prcount + user_zombies < NPROC - SPARE_SLOTS;
}

pid32 user_fork(void)
{
    struct user *self = &usertab[currpid];

    if (!has_slot_to_spare() || !model_admits(image_pages(self->image), NULL))
        return SYSERR;

    /* Others may run while it waits for memory, and so the slots are counted again. */
    struct image *image = model_copy(self->image);
    pid32 pid = image != NULL && has_slot_to_spare()
                    ? user_create(proctab[currpid].prname)
                    : SYSERR;

    if (pid == SYSERR) {
        if (image != NULL)
            image_destroy(image, NULL);
        return SYSERR;
    }
    user_adopt(pid, image);
    usertab[pid].registers = self->registers;
    user_set_result(&usertab[pid].registers, 0);
    family_add_child(pid);
    resume(pid);
    return pid;
}

const char *user_load(const char *name, const struct arguments *arguments,
                      const struct image *replaced, struct image **image)
{
    const struct program_file *file = program_find(name);
    struct program program;

    if (file == NULL)
        return "no such program";

    const char *problem = program_read(file, &program);

    if (problem != NULL || (problem = vm_start()) != NULL)
        return problem;
    if (arguments->size + (arguments->count + 1) * sizeof(uintptr) + STACK_ALIGNMENT >
        program.stack_pages * PAGE_SIZE)
        return "its arguments do not fit on its stack";
    if (!model_admits(image_pages_for(&program, program.heap_start), replaced))
        return "out of memory: there is no room for its image; raise USER_RAM";
    *image = image_create(&program, program.heap_start);
    return *image == NULL ? "getmem has no room for its page tables" : NULL;
}

/* Returns argc, since the result of a system call goes where main looks for that. */
int32 user_exec(const char *name, const struct arguments *arguments)
{
    struct user *self = &usertab[currpid];
    struct image *image;

    if (user_load(name, arguments, self->image, &image) != NULL)
        return SYSERR;
    image_destroy(self->image, image);
    user_adopt(currpid, image);
    strlcpy(proctab[currpid].prname, name, PNMLEN);
    start_program(self, arguments);
    return arguments->count;
}
