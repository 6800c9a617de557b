/* Memory marking: how a module tells whether it has been set up since boot. */
#pragma once

#include <kernel.h>

enum {
    MAXMARK = 20
};

typedef int32 memmark[1];

extern int32 *marks[MAXMARK]; /* a marked word holds its own index in here */
extern int32 nmarks;

/* Returns SYSERR if MAXMARK others are marked already. */
status mark(int32 *word);
bool8 notmarked(const int32 *word);
