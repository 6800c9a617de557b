/* Who owns each heap block, so that kill can free what its victim left. */
#include <reclaim.h>
#include <xinu.h>

/* These come from getstk, whose blocks have no owner and so need no deed themselves. */
struct deed {
    struct deed *next;
    char *block;
    uint32 size;
    pid32 owner;
};

static struct deed *deeds;

/* Returns the block, or frees it and returns SYSERR if there is no room for a deed. */
char *deed_make(char *block, uint32 size)
{
    char *top = getstk(sizeof(struct deed));

    if (top == (char *)SYSERR) {
        freemem(block, size);
        return top;
    }
    struct deed *deed = (struct deed *)(top + sizeof(uint32)) - 1;

    *deed = (struct deed){deeds, block, size, currpid};
    deeds = deed;
    return block;
}

void deed_cancel(void *block)
{
    struct deed **link = &deeds;

    while (*link != NULL && (*link)->block != block)
        link = &(*link)->next;

    struct deed *deed = *link;

    if (deed != NULL) {
        *link = deed->next;
        freemem(deed, sizeof *deed);
    }
}

char *getmem_shared(uint32 nbytes)
{
    intmask mask = disable();
    char *block = getmem(nbytes);

    deed_cancel(block);
    restore(mask);
    return block;
}

void reclaim(pid32 pid)
{
    for (struct deed *deed = deeds, *next; deed != NULL; deed = next) {
        next = deed->next; /* freemem cancels the deed */
        if (deed->owner == pid)
            freemem(deed->block, deed->size);
    }
}
