/* A child for each mistake. The comment on a line gives the words of its report. */
#include <user.h>

static volatile int zero;
static char bytes[8] __attribute__((aligned(8)));

static int recurse(int depth)
{
    volatile char pad[100] = {0};

    return depth < 0 ? 0 : recurse(depth + 1) + pad[0];
}

static void overrun(void)
{
    char small[8];

    memset(small, 'x', 16 + zero);
} /* buffer overrun */

static int large_array(void)
{ /* stack overflow */
    volatile char array[200000];

    return array[zero] = 1;
}

static int make(int mistake)
{
    static const unsigned breakpoint[] = {0xE1200070};
    void *volatile code = recurse;

    /* clang-format off */
    switch (mistake) {
    case 0: return *(volatile int *)NULL;        /* null pointer: read from 0x00000000 */
    case 1: return *(volatile int *)0x10000;     /* read from 0x00010000, which belongs to the kernel */
    case 2: return *(volatile int *)0x400000 = 1; /* write to 0x00400000, which belongs to the kernel */
    case 3: return *(volatile int *)0x101F1000 = '!'; /* write to 0x101f1000, which belongs to a device */
    case 4: return *(volatile int *)0xFFFF0000;  /* read from 0xffff0000, which belongs to the kernel */
    case 5: return *(volatile int *)code = 0;    /* write to code or read-only data at 0x24 */
    case 6: return *(volatile char *)"text" = 0; /* write to code or read-only data at 0x24 */
    case 7: return ((int (*)(void))0x10000)();   /* call to 0x00010000, which belongs to the kernel */
    case 8: return *(volatile char *)0x24100000; /* wild address: read from 0x24100000 */
    case 9: return *(volatile int *)(bytes + 1); /* unaligned address: read from 0x24 */
    case 10: return 5 / zero;                    /* division by zero */
    case 11: __asm__("mcr p15, 0, r0, c1, c0, 0"); break; /* undefined instruction at 0x24 */
    case 12: return *(volatile char *)sbrk(1 << 30); /* read from 0xffffffff: the pointer looks like -1 */
    case 13: return recurse(0);
    case 14: return ((int (*)(void))(void *)breakpoint)();
    case 15: overrun(); break;
    case 16: return large_array();
    }
    /* clang-format on */
    return 0;
}

int main(void)
{
    int killed = 0, exit_status;

    /* Another process has memory where the wild address points. */
    if (fork() == 0) {
        memset(sbrk(0x110000), 1, 0x110000);
        sleepms(100);
        return 0;
    }
    sleepms(20);
    __asm__("msr cpsr_c, #0xD3"); /* this does nothing in user mode */
    for (int mistake = 0; mistake < 17; mistake++) {
        if (fork() == 0)
            exit(make(mistake));
        killed += wait(&exit_status) > 0 && exit_status == -1;
    }
    printf("%d were ended\n", killed);
}
