/*
 * The system calls. Their arguments come from a program that may mean harm, so an
 * address is only ever a number here, until image_copy_in or image_copy_out checks it.
 */
#include <xinu.h>

#include "user/include/procname.h"
#include "vm/user/user.h"

#define CHUNK        256 /* bytes that pass to or from a device at once */
#define LONGEST_NAME 256

#define OWN_IMAGE (usertab[currpid].image)

static status add_argument(struct arguments *arguments, uintptr word)
{
    int32 size = image_copy_string_in(OWN_IMAGE, &arguments->words[arguments->size],
                                      word, USER_ARGS - arguments->size);

    if (size == SYSERR)
        return SYSERR;
    arguments->size += size;
    arguments->count++;
    return OK;
}

static status copy_arguments_in(struct arguments *arguments, uintptr argv)
{
    for (uintptr word = NULL;; argv += sizeof word) {
        if (image_copy_in(OWN_IMAGE, &word, argv, sizeof word) == SYSERR)
            return SYSERR;
        if (word == NULL)
            return OK;
        if (add_argument(arguments, word) == SYSERR)
            return SYSERR;
    }
}

/* The device behind a descriptor, or SYSERR. The card holds other processes' pages. */
static did32 device_of(uint32 descriptor)
{
    did32 device = descriptor < NDESC ? proctab[currpid].prdesc[descriptor] : SYSERR;

    return isbaddev(device) || device == SDCARD ? SYSERR : device;
}

static int32 call_fork(uint32 unused, uint32 unused_2, uint32 unused_3)
{
    return user_fork();
}

static int32 call_exec(uintptr name_address, uintptr argv, uint32 unused)
{
    char name[LONGEST_NAME];
    struct arguments arguments;

    arguments.count = arguments.size = 0;
    if (image_copy_string_in(OWN_IMAGE, name, name_address, sizeof name) == SYSERR ||
        (argv == NULL ? add_argument(&arguments, name_address)
                      : copy_arguments_in(&arguments, argv)) == SYSERR)
        return SYSERR;
    return user_exec(name, &arguments);
}

static int32 call_exit(uint32 exit_status, uint32 unused, uint32 unused_2)
{
    usertab[currpid].status = exit_status;
    return kill(currpid);
}

static int32 call_wait(uintptr status_address, uint32 unused, uint32 unused_2)
{
    int32 exit_status;

    /* Check first, so that a bad pointer loses no child. */
    if (status_address != NULL &&
        !image_allows(OWN_IMAGE, status_address, sizeof exit_status, TRUE))
        return SYSERR;

    pid32 pid = user_wait(&exit_status);

    if (pid != SYSERR && status_address != NULL)
        image_copy_out(OWN_IMAGE, status_address, &exit_status, sizeof exit_status);
    return pid;
}

static int32 call_getpid(uint32 unused, uint32 unused_2, uint32 unused_3)
{
    return currpid;
}

static int32 call_yield(uint32 unused, uint32 unused_2, uint32 unused_3)
{
    resched();
    return 0;
}

static int32 call_sleepms(uint32 milliseconds, uint32 unused, uint32 unused_2)
{
    return sleepms(milliseconds) == SYSERR ? SYSERR : 0;
}

/* The image may move while we wait for a device, so bytes go by way of the stack. */
static int32 call_read(uint32 descriptor, uintptr buffer, uint32 count)
{
    did32 device = device_of(descriptor);
    char chunk[CHUNK];

    if (device == SYSERR || !image_allows(OWN_IMAGE, buffer, count, TRUE))
        return SYSERR;
    if (count == 0 || device == NULLDEV)
        return 0;

    int32 length = read(device, chunk, count < CHUNK ? count : CHUNK);

    if (length < 0)
        return length == EOF ? 0 : SYSERR;
    image_copy_out(OWN_IMAGE, buffer, chunk, length);
    return length;
}

static int32 call_write(uint32 descriptor, uintptr buffer, uint32 count)
{
    did32 device = device_of(descriptor);
    char chunk[CHUNK];

    if (device == SYSERR || !image_allows(OWN_IMAGE, buffer, count, FALSE))
        return SYSERR;
    for (uint32 done = 0; done < count; done += CHUNK) {
        uint32 length = count - done < CHUNK ? count - done : CHUNK;

        image_copy_in(OWN_IMAGE, chunk, buffer + done, length);
        if (write(device, chunk, length) == SYSERR)
            return SYSERR;
    }
    return count;
}

static int32 call_sbrk(uint32 change, uint32 unused, uint32 unused_2)
{
    uintptr old_end = OWN_IMAGE->heap_end;

    return image_move_heap_end(OWN_IMAGE, change) == OK ? (int32)old_end : SYSERR;
}

static int32 call_procname(uint32 pid, uintptr buffer, uint32 size)
{
    char name[PNMLEN]; /* the process may end while we wait for a page */

    if (isbadpid(pid) || !image_allows(OWN_IMAGE, buffer, size, TRUE))
        return SYSERR;

    uint32 name_length = strlcpy(name, proctab[pid].prname, sizeof name);

    if (name_length >= size)
        return SYSERR;
    image_copy_out(OWN_IMAGE, buffer, name, name_length + 1);
    return name_length;
}

int32 user_call(uint32 number, const struct user_registers *registers)
{
    static int32 (*const calls[])(uint32, uint32, uint32) = {
#define SYSTEM_CALL(number, name) [number] = call_##name,
#include "vm/user/calls.def"
        [PROCNAME_NUMBER] = call_procname,
    };

    if (number >= sizeof calls / sizeof calls[0] || calls[number] == NULL)
        return SYSERR;
    return calls[number](user_argument(registers, 0), user_argument(registers, 1),
                         user_argument(registers, 2));
}
