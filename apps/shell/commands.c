/* The command table, made from commands.def, and what commands share. */
#include "apps/shell/commands.h"

#include "lib/number.h"

const struct command shell_commands[] = {
#define COMMAND(name, arguments, summary) {#name, arguments, summary, xsh_##name},
#include "apps/shell/commands.def"
    {NULL},
};

const struct command *shell_find_command(const char *name)
{
    for (const struct command *command = shell_commands; command->name; command++) {
        if (strcmp(command->name, name) == 0)
            return command;
    }
    return NULL;
}

shellcmd shell_usage(const char *name)
{
    const struct command *command = shell_find_command(name);

    fprintf(stderr, "usage: %s %s\n  %s\n", name, command->arguments, command->summary);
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
