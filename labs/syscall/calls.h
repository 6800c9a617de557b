/* Making system calls in user mode, and judging them. */
#pragma once

#include "copies.h"

/* A good call on a descriptor that stands for the console must reach the console. */
static inline void expect_console_used(uint32 descriptor, uint32 count, int32 result)
{
    CHECK(console.calls > 0 || count == 0 || result == SYSERR,
          "%s did not call the console, though prdesc[%u] is CONSOLE. A descriptor is "
          "an index into prdesc, and not a device's number.",
          doing, descriptor);
}

static inline void try_write(uint32 descriptor, uintptr buffer, uint32 count,
                             const char *refusal)
{
    SAY("write(%d, 0x%08x, %u)", descriptor, buffer, count);
    console_reset(0);

    int32 found = puppet_call(subject, CALL_write, descriptor, buffer, count);
    uint32 wanted = refusal == NULL ? count : 0;

    thefts.count = 0;
    expect_console_used(descriptor, wanted, found);
    expect_result(found, count, refusal);
    CHECK(console.length == wanted, "%s gave the device %u bytes, and not %u. %s",
          doing, console.length, wanted,
          refusal == NULL ? "" : "Check the whole range before you write any of it.");
    if (refusal == NULL)
        expect_bytes(console.bytes, buffer, count);
}

/* The device has `typed` bytes to give. */
static inline void try_read(uint32 descriptor, uintptr buffer, uint32 count,
                            uint32 typed, const char *refusal)
{
    uint32 most = count < MOST_READ ? count : MOST_READ;
    uint32 length = refusal != NULL ? 0 : typed < most ? typed : most;

    SAY("read(%d, 0x%08x, %u) with %u bytes typed", descriptor, buffer, count, typed);
    console_reset(typed);
    if (length > 0)
        memcpy(model(buffer), console.bytes, length);

    int32 found = puppet_call(subject, CALL_read, descriptor, buffer, count);

    expect_console_used(descriptor, length, found);
    expect_result(found, length, refusal);
    CHECK(refusal == NULL || console.calls == 0,
          "%s failed, but had read from the device by then, so that input is lost. "
          "Check the whole range first.",
          doing);
    CHECK(console.calls <= 1, "%s read from the device %u times. Once is right.", doing,
          console.calls);
    expect_memory(buffer, length);
}

/* ---- wait ---- */

extern __typeof__(user_wait) __real_user_wait;

SHARED pid32 __wrap_user_wait(int32 *exit_status)
{
    steal();
    return __real_user_wait(exit_status);
}

static inline pid32 ended_child(int32 exit_status)
{
    pid32 child = puppet_fork(subject);

    usertab[child].status = exit_status;
    kill(child);
    return child;
}

static inline void try_wait(uintptr address, pid32 child, const char *refusal)
{
    SAY("wait(0x%08x)", address);
    if (refusal == NULL && address != NULL)
        memcpy(model(address), &usertab[child].status, sizeof(int32));
    expect_result(puppet_call(subject, CALL_wait, address, 0, 0), child, refusal);
    CHECK(refusal == NULL || child == SYSERR || user_is_zombie(child),
          "%s failed, but had collected a child by then, so its status is lost. Check "
          "the pointer first.",
          doing);
    expect_memory(address, refusal == NULL && address != NULL ? sizeof(int32) : 0);
}

/* ---- exec: user_exec only notes what it is given. ---- */

SHARED struct {
    uint32 calls;
    int32 answer;
    char name[NAME_ROOM];
    struct arguments arguments;
} execution;

SHARED int32 __wrap_user_exec(const char *name, const struct arguments *arguments)
{
    CHECK((uintptr)name - USER_BASE >= USER_TOP - USER_BASE,
          "%s gave user_exec the user's own address of the name. Copy it in first.",
          doing);
    execution.calls++;
    strlcpy(execution.name, name, NAME_ROOM);
    execution.arguments = *arguments;
    return execution.answer;
}

/* `words` is the test's own list of the strings that the program should get. */
static inline void try_exec(uintptr name, uintptr argv, const uintptr *words,
                            const char *refusal)
{
    const struct arguments *got = &execution.arguments;
    uint32 count = 0, size = 0;

    SAY("exec(0x%08x, 0x%08x)", name, argv);
    execution.calls = 0;
    execution.answer = lab_random(1, 999);

    int32 found = puppet_call(subject, CALL_exec, name, argv, 0);

    thefts.count = 0;
    CHECK(refusal == NULL || execution.calls == 0,
          "%s called user_exec, but should fail with -1: %s.", doing, refusal);
    CHECK(refusal != NULL || execution.calls == 1,
          "%s should call user_exec once. The name and the arguments can be read, and "
          "they fit, if only just.",
          doing);
    expect_result(found, execution.answer, refusal);
    if (refusal != NULL)
        return;
    expect_bytes(execution.name, name, strlen((char *)model(name)) + 1);
    for (; words[count] != NULL; count++)
        size += strlen((char *)model(words[count])) + 1;
    CHECK(got->count == count && got->size == size,
          "%s gave user_exec a count of %u and a size of %u. There are %u words, of %u "
          "bytes with their NULs.",
          doing, got->count, got->size, count, size);
    for (const char *word = got->words; *words != NULL; words++) {
        expect_bytes(word, *words, strlen((char *)model(*words)) + 1);
        word += strlen(word) + 1;
    }
}

/* ---- procname ---- */

static inline void try_procname(pid32 pid, uintptr buffer, uint32 size,
                                const char *refusal)
{
    uint32 length = refusal == NULL ? strlen(proctab[pid].prname) : 0;

    SAY("procname(%d, 0x%08x, %u)", pid, buffer, size);
    if (refusal == NULL)
        memcpy(model(buffer), proctab[pid].prname, length + 1);
    expect_result(puppet_call(subject, PROCNAME_NUMBER, pid, buffer, size), length,
                  refusal);
    expect_memory(buffer, refusal == NULL ? length + 1 : 0);
}
