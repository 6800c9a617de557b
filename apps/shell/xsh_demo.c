/* demo: run an example from apps/examples. */
#include "apps/shell/commands.h"

/* The build renames the main of each apps/examples/NAME.c to example_NAME. */
#define EXAMPLES(EXAMPLE)                                                              \
    EXAMPLE(turns, "two processes take turns")                                         \
    EXAMPLE(prodcons, "a producer and a consumer share a small buffer")                \
    EXAMPLE(frame, "a process with seven arguments prints its own first frame")        \
    EXAMPLE(killwaiter, "killing a process that waits on a semaphore")                 \
    EXAMPLE(fragment, "half of memory is free, yet a request fails")

#define DECLARE(name, summary) process example_##name(void);
#define ROW(name, summary)     {#name, summary, example_##name},

EXAMPLES(DECLARE)

static const struct example {
    const char *name, *summary;
    process (*function)(void);
} examples[] = {EXAMPLES(ROW){NULL}};

shellcmd xsh_demo(int nargs, char *args[])
{
    if (nargs > 2)
        return shell_usage(args[0]);
    for (const struct example *example = examples; example->name; example++) {
        if (nargs == 2 && strcmp(args[1], example->name) == 0)
            return example->function();
    }
    if (nargs == 2)
        printf("demo: there is no example named %s; try one of these\n", args[1]);
    for (const struct example *example = examples; example->name; example++)
        printf("%-11s %s\n", example->name, example->summary);
    return nargs == 2 ? SHELL_ERROR : SHELL_OK;
}
