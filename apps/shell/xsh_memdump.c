/* memdump: show memory, in hexadecimal and as text. */
#include <arch/mmu.h>
#include <ctype.h>

#include "apps/shell/commands.h"

#define ROW           16
#define DEFAULT_BYTES 64
#define MOST_BYTES    65536

/*
 * The byte at an address, or -1. Reading a device could change it, so only RAM counts.
 */
static int peek(uintptr address)
{
    intmask mask = disable();
    int value = mmu_is_ram((void *)address) ? *(const byte *)address : -1;

    restore(mask);
    return value;
}

static void print_row(uintptr address, uint32 count)
{
    char characters[ROW + 1] = "";

    printf("%08x ", address);
    for (uint32 i = 0; i < count; i++) {
        int value = peek(address + i);

        printf(value < 0 ? " --" : " %02x", value);
        characters[i] = isprint(value) ? (char)value : '.';
    }
    printf("%*s  %s\n", 3 * (ROW - count), "", characters);
}

shellcmd xsh_memdump(int nargs, char *args[])
{
    uint32 address, left = DEFAULT_BYTES;

    if (nargs < 2 || nargs > 3 || !shell_parse_number(args[1], 16, &address) ||
        (nargs == 3 && !shell_parse_number(args[2], 0, &left)))
        return shell_usage(args[0]);
    if (peek(address) < 0)
        printf("memdump: -- marks an address that is not readable memory\n");
    if (left > MOST_BYTES) {
        printf("memdump: showing only the first %d bytes\n", MOST_BYTES);
        left = MOST_BYTES;
    }
    if (left > 0 && left - 1 > ~address)
        left = ~address + 1; /* stop at the top of the address space */
    for (; left > ROW; address += ROW, left -= ROW)
        print_row(address, ROW);
    print_row(address, left);
    return SHELL_OK;
}
