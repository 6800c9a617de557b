/* Reading the host's boot block. */
#include "kernel/boot_options.h"

#include <arch/board.h>
#include <stdlib.h>
#include <string.h>

#define SIGNATURE "vexin "

static char block[BOARD_BOOT_BLOCK_SIZE];
static const char *input;
static uint32 input_left;

void boot_options_load(void)
{
    const char *source = (const char *)BOARD_BOOT_BLOCK;

    if (strncmp(source, SIGNATURE, strlen(SIGNATURE)) != 0)
        return;
    memcpy(block, source, sizeof block - 1);
    input = block + strlen(block) + 1;
    input_left = boot_option("input");
}

uint32 boot_option(const char *name)
{
    size_t length = strlen(name);

    for (const char *at = strchr(block, ' '); at != NULL; at = strchr(at + 1, ' ')) {
        if (strncmp(at + 1, name, length) == 0 && at[1 + length] == '=')
            return strtoul(at + 2 + length, NULL, 10);
    }
    return 0;
}

int32 boot_input_next(void)
{
    if (input_left == 0)
        return -1;
    input_left--;
    return (byte)*input++;
}
