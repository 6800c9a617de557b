/*
 * What the build says about a user's file. tools/vexin_tool/sanitize/ writes these
 * tables, and reads the enums from this header.
 */
#pragma once

#include <kernel.h>

#define GROWTH_UNIT 16

enum site_kind {
    SITE_ACCESS,     /* a load or a store */
    SITE_ENTRY,      /* of a function that has locals to watch */
    SITE_FALLS_OFF,  /* the end of a function, with no return */
    SITE_INDEX,      /* GCC has found an index out of bounds */
    SITE_ADDRESS,    /* the same, where only the element's address is taken */
    SITE_ARITHMETIC, /* GCC has found an overflow, or a bad shift */
    SITE_CALL,       /* of a function that is not in the file */
    SITE_RETURN,     /* from such a call; the operand is the call's site */
    SITE_DISABLE,
    SITE_RESTORE,
    SITE_ENABLE,
    SITE_EXIT, /* of a function that disables interrupts */
};

/* The origin is the pointer from which an address was worked out: a, in a[i]. */
enum site_origin {
    ORIGIN_NONE,
    ORIGIN_SYMBOL, /* the operand */
    ORIGIN_BEHIND, /* the address, less the operand */
    ORIGIN_SLOT,   /* in the frame, at the operand */
    ORIGIN_CELL,   /* the operand points to a frame pointer, and that frame's origin */
    ORIGIN_EITHER, /* it points to two words that were added, and a frame pointer */
};

enum site_flag {
    SITE_STORES = 1 << 0,
    SITE_INDEXED = 1 << 1, /* it adds a register; or, a call through a pointer */
    SITE_PUSHED = 1 << 2,  /* the probe has pushed ip and lr */
    SITE_EXACT = 1 << 3, /* no origin of it is an end; or, create of a named function */
    SITE_DIRECT = 1 << 4, /* to a fixed place in its own frame */
    SITE_COPIES = 1 << 5, /* what it loads is only stored again */
    SITE_IN_LOOP = 1 << 6,
    SITE_VOLATILE = 1 << 7,    /* or a flag that some loop waits on */
    SITE_UPDATES = 1 << 8,     /* it is one half of something like x++ */
    SITE_TESTED = 1 << 9,      /* the program looks at the call's result */
    SITE_BAD_FORMAT = 1 << 10, /* the text says how */
    SITE_OF_A_CALL = 1 << 11,  /* its first argument is the result of another call */
    SITE_HANDS_ON = 1 << 12,   /* the mask from this disable leaves the function */
    SITE_RESTORES = 1 << 13,   /* the function has a restore or an enable */
};

/* One probe. */
struct site {
    /*
     * It calls the hook only for a base outside this range. A span of ~0 turns it off.
     */
    uintptr low;
    uint32 span;
    struct site *next;   /* of those whose range lies in the heap or in a stack */
    uintptr origin_seen; /* one that has proved to be a start, and not an end */
    uint32 visits;

    struct function *function;
    uint32 line;
    uint32 flags;
    int32 offset; /* from the base; of a call, how many words it has on the stack */
    uint32 size; /* of a call, that of the struct's member that is its first argument */
    uintptr operand;
    const char *text;
    byte kind, origin, call;
    byte base, index, shift;
};

enum variable_flag {
    VARIABLE_EXPOSED = 1 << 0,   /* a local that a pointer may point to */
    VARIABLE_WATCHED = 1 << 1,   /* a local that might be read before it is set */
    VARIABLE_SEMAPHORE = 1 << 2, /* a global sid32, or an array of them */
};

struct variable {
    uintptr place; /* an address; of a local, an offset from the frame pointer */
    uint32 size;
    const char *name;
    uint32 flags;
};

struct function {
    uintptr start, end;
    const struct unit *unit;
    const char *name;
    const struct variable *locals; /* the lowest first */
    int32 local_count;
    int32 parameters;           /* -1 if their number may vary */
    int32 parameters_used;      /* up to the last that it reads */
    uint32 has_nameless_memory; /* its frame has more than its locals to point to */

    uintptr last_frame; /* of its latest call */
    uint32 last_process;
    uint32 last_entry; /* counts the entries of all functions */
    uint32 is_unwatched;
};

enum unit_flag {
    UNIT_KERNEL = 1 << 0, /* a file of --kernel */
    UNIT_EXPLORES_HEAP = 1 << 1,
    UNIT_EXPLORES_STACKS = 1 << 2,
};

/* One file. */
struct unit {
    struct function *functions;
    int32 function_count;
    const struct variable *globals;
    int32 global_count;
    uint32 flags;
    uint32 growth; /* of its recursive frames, in GROWTH_UNITs */
};

extern const struct unit sanitize_units[], sanitize_units_end[];

enum call {
    CALL_UNKNOWN,
#define CALL(name, when) CALL_##name,
#include "checks/sanitize/watched_calls.def"
#undef CALL
};
