/* Everyday words, and library functions with other types and other meanings. */
#include <stdlib.h>
#include <xinu.h>

sid32 mutex;
int heap[4], trace, idle, report, check, clock, tty;

int strcmp(char *a, char *b) /* true if they start alike */
{
    return *a == *b;
}

static int strlen(char *s)
{
    return 99;
}

char *malloc(int size)
{
    return getmem(size);
}

int fork(void)
{
    return 7;
}

void memset(void) /* the kernel, which needs the real one, must not get this */
{
    kprintf("own memset\n");
}

process main(void)
{
    memset();
    kprintf("%d %d %d %d\n", strcmp("ab", "ac"), strlen(""), fork(),
            malloc(8) == minheap);
    kprintf("%d\n", kernel_check());
    return OK;
}
