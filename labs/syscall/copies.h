/* Calling the functions of vm/access.c as a system call would, and judging them. */
#pragma once

#include "subject.h"

SHARED struct {
    enum {
        IN,
        OUT,
        STRING,
        REACH_IN,
        REACH_OUT
    } kind;
    uintptr address;
    uint32 size;
    int32 result;
    byte bytes[MOST_BYTES + MARGIN];
} job;

static inline void do_job(struct image *image)
{
    if (job.kind == IN)
        job.result = image_copy_in(image, job.bytes, job.address, job.size);
    else if (job.kind == OUT)
        job.result = image_copy_out(image, job.address, job.bytes, job.size);
    else if (job.kind == STRING)
        job.result =
            image_copy_string_in(image, (char *)job.bytes, job.address, job.size);
    else
        job.result = (int32)image_reach(image, job.address, job.kind == REACH_OUT);
}

static inline int32 run_job(int32 kind, uintptr address, uint32 size)
{
    job.kind = kind;
    job.address = address;
    job.size = size;
    puppet_do(subject, do_job);
    thefts.count = 0;
    return job.result;
}

/* `refusal` says why a call must fail, or is NULL. */
static inline void expect_result(int32 found, int32 wanted, const char *refusal)
{
    CHECK(refusal == NULL || found == SYSERR,
          "%s returned %d, but should fail with -1: %s.", doing, found, refusal);
    CHECK(refusal != NULL || found == wanted, "%s returned %d, but should return %d.",
          doing, found, wanted);
}

static inline uint32 in_buffer(uint32 size)
{
    return size < MOST_BYTES ? size : MOST_BYTES;
}

static inline void expect_unset(uint32 from, uint32 count, const char *what)
{
    for (uint32 i = from; i < from + count; i++)
        CHECK(job.bytes[i] == UNSET, "%s changed to[%u], %s.", doing, i, what);
}

static inline void try_in(uintptr from, uint32 size, const char *refusal)
{
    SAY("image_copy_in(image, to, 0x%08x, %u)", from, size);
    memset(job.bytes, UNSET, in_buffer(size) + MARGIN);
    expect_result(run_job(IN, from, size), OK, refusal);
    if (refusal != NULL) {
        expect_unset(0, MARGIN, "though a call that fails must copy nothing");
    } else {
        expect_bytes(job.bytes, from, size);
        expect_unset(size, MARGIN, "which is past the end");
    }
}

static inline void try_out(uintptr to, uint32 size, const char *refusal)
{
    uint32 first = lab_random(0, 60);

    SAY("image_copy_out(image, 0x%08x, from, %u)", to, size);
    for (uint32 i = 0; i < in_buffer(size); i++)
        job.bytes[i] = 0x80 + (first = first < 60 ? first + 1 : 0);
    if (refusal == NULL)
        memcpy(model(to), job.bytes, size);
    expect_result(run_job(OUT, to, size), OK, refusal);
    expect_memory(to, refusal == NULL ? size : 0);
}

/* `size` counts the NUL. */
static inline void try_string(uintptr from, uint32 room, int32 size,
                              const char *refusal)
{
    SAY("image_copy_string_in(image, to, 0x%08x, %u)", from, room);
    memset(job.bytes, UNSET, room + MARGIN);
    if (refusal != NULL) /* a NUL that was there already must not end the string */
        memset(job.bytes, 0, room);

    int32 found = run_job(STRING, from, room);

    expect_unset(room, MARGIN, "which is outside the room that it was given");
    CHECK(refusal != NULL || found != SYSERR,
          "%s failed. But the string has %d bytes with its NUL, they fit, and the "
          "process may read them all. What follows them must not matter.",
          doing, size);
    CHECK(refusal != NULL || found != size - 1,
          "%s returned %d, but should return %d: the NUL counts.", doing, found, size);
    expect_result(found, size, refusal);
    if (refusal == NULL)
        expect_bytes(job.bytes, from, size);
}
