/* The command table, made from commands.def, and what commands share. */
#include "apps/shell/commands.h"

#include "lib/number.h"

#define COMMAND(name, arguments, summary)                                              \
    {#name, __builtin_strcmp(#name, "exit") == 0, xsh_##name, arguments, summary},

const struct cmdent cmdtab[] = {
#include "apps/shell/commands.def"
};

uint32 ncmd = sizeof cmdtab / sizeof cmdtab[0];

const struct cmdent *shell_find_command(const char *name)
{
    for (const struct cmdent *command = cmdtab; command < &cmdtab[ncmd]; command++) {
        if (strcmp(command->cname, name) == 0)
            return command;
    }
    return NULL;
}

shellcmd shell_usage(const char *name)
{
    const struct cmdent *command = shell_find_command(name);

    fprintf(stderr, "usage: %s %s\n  %s\n", name, OR_NOTHING(command->carguments),
            OR_NOTHING(command->csummary));
    return SHELL_ERROR;
}

bool8 shell_parse_number(const char *word, int base, uint32 *value)
{
    size_t length = strlen(word);
    struct number number = number_parse(word, length, base);

    *value = number.magnitude;
    return length > 0 && number.length == length && !number.negative &&
           number.magnitude == *value;
}
