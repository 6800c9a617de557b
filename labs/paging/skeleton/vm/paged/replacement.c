/* Your replacement policy. README.md says what it must achieve. */
#include "vm/paged/replacement.h"

#include <xinu.h>

static struct frame *choose_victim(void)
{
    /* TODO. The daemon also comes here for as long as page_fault returns FALSE. */
    panic("no page can be had: write page_fault, and then choose_victim");
}

const struct replacement_policy replacement_policy = {.name = "mine",
                                                      .choose_victim = choose_victim};
