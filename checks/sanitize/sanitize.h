/*
 * The sanitizers' parts, as they see each other. All of it runs with interrupts
 * disabled. The first four files below also go into user programs.
 */
#pragma once

#include <arch/hook.h>

#include "checks/sanitize/tables.h"

/* A site that has called the hook this often and found nothing is turned off. */
#define MOST_VISITS   600
#define WATCHED_BYTES 4096 /* of each object, for words that were never set */

#define BITS_SPAN    (32 * sizeof(uint32)) /* bytes that one word of a bitmap covers */
#define MALLOC_SLACK 8 /* bytes after a block of malloc that are surely nobody's */

/* A process, told apart from those that had its pid before. 0 is none. */
typedef uint32 who32;

/* Something that was done. */
struct deed {
    who32 by;
    uintptr at;
};

/* ---- objects.c: what lies at an address. ---- */

enum block_kind {
    BLOCK_GETMEM,
    BLOCK_MALLOC,
    BLOCK_BUFFER,
    BLOCK_GETSTK,
    BLOCK_PROCESS
};

struct block {
    uintptr start;
    uint32 size,
        room; /* what was asked for, and that with the bytes lost to rounding */
    struct deed taken; /* of a process's stack: its owner */
    struct deed freed; /* of a live block: who freed a part of it */
    byte kind;
    bool8 is_free;
    bool8 is_watched;
    bool8 lost_its_start;
};

extern struct block blocks[]; /* in address order */
extern int32 block_count;

void block_taken(uintptr start, uint32 size, uint32 room, enum block_kind kind,
                 uintptr at);
void block_freed(uintptr start, uint32 room, uintptr at);
struct block *block_at(uintptr address);

/* The block that began here, until it was freed along with the one below it. */
const struct block *block_swallowed_at(uintptr address);

enum object_kind {
    OBJECT_NONE,
    OBJECT_GLOBAL,
    OBJECT_LOCAL,
    OBJECT_ENDED,
    OBJECT_BLOCK
};

struct object {
    enum object_kind kind;
    uintptr start;
    uint32 size;
    bool8 is_watched;
    const char *name;          /* NULL for a block, and for an unknown ended local */
    struct function *function; /* of a local */
    struct block *block;
};

struct object object_at(uintptr address);
struct function *function_at(uintptr pc);

/* Whether some file on the same side as the site, kernel or program, has a flag. */
bool8 side_has(const struct site *site, enum unit_flag flag);

/* ---- memory.c: judging an access. ---- */

void unset_mark(uintptr start, uint32 size, bool8 unset);
bool8 is_unset(const struct object *object, uintptr address);
void watch_new_block(uintptr start);

/* Lets a site use a range without asking. Only a global is there for good. */
void site_remember(struct site *site, uintptr start, uint32 size, bool8 for_good);

/* Makes every site look again before it next uses this memory. */
void sites_forget(uintptr start, uint32 size);

/* Counts a visit. FALSE once the site is off; `sets` if it may be setting memory. */
bool8 site_visit(struct site *site, bool8 sets);

/* An access that a library call makes. FALSE if it is a mistake. */
bool8 check_range(struct site *site, uintptr start, uint32 size, bool8 stores);

/* ---- warnings.c: the words. ---- */

void warn_ended(struct site *site, const struct object *object, uint32 size,
                bool8 stores);
void warn_freed(struct site *site, const struct block *block, uint32 size,
                bool8 stores);
void warn_outside(struct site *site, const struct object *object, uintptr start,
                  uint32 size, bool8 stores);
void warn_unset(struct site *site, const struct object *object, uintptr address);

/* Mistakes of one family on one line count as one warning. */
enum family {
    OF_MEMORY,
    OF_VALUES,
    OF_CALLS,
    OF_INTERRUPTS
};

/* Prints the headline and the backtrace. FALSE if the warning is only a repeat. */
bool8 warn(struct site *site, enum family family, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
void tell_deed(const char *what, struct deed deed);

/* ---- library.c: calls, and what GCC found. ---- */

/* A call that is under way. */
struct pending {
    struct site *site;
    uint32 arguments[8];
    const char *refusal; /* why it is going to be refused, if that is a mistake */
    int32 subject;
};

void check_call(struct site *site);
void check_return(struct site *site);
void check_arithmetic(struct site *site);
void check_index(struct site *site);
void tell_index(const struct site *site);

/* ---- What the kernel's side and the user library's each supply. ---- */

extern const int32 most_blocks;

who32 who_is_running(void);
bool8 is_readable(uintptr address);
struct pending *pending_call(void);

/* Whether read and write take a count. For a disk it is the number of a block. */
bool8 counts_bytes(int32 device);

/* The word of a bitmap that has a bit for the word at an address, or NULL. */
uint32 *unset_bits(uintptr address);

enum in_stack {
    NOT_IN_A_STACK,
    IN_A_FRAME,
    BELOW_THE_FRAMES,
    IN_A_STACK
};

/* Sets *fp for IN_A_FRAME, and *owner for any stack. */
enum in_stack stack_search(uintptr address, uintptr *fp, who32 *owner);

void system_call_check(struct site *site, struct pending *call);
void system_call_result(struct site *site, struct pending *call, uint32 result);
void check_interrupts(struct site *site);

/* Sees each access first. TRUE if no other check is wanted. */
bool8 check_first(struct site *site, uintptr address, uint32 size, bool8 stores);

/* Counts a warning. For a new one, begins its headline and returns TRUE. */
bool8 warning_open(uintptr key, uintptr pc, bool8 counts);
void warning_backtrace(void);
void warning_close(const char *hint);

void report_print(const char *format, ...) __attribute__((format(printf, 1, 2)));
const char *label_code(uintptr pc);
const char *label_who(who32 who);
