/* The command table, and what commands share. */
#pragma once

#include <xinu.h>

#define COMMAND(name, arguments, summary) shellcmd xsh_##name(int nargs, char *args[]);
#include "apps/shell/commands.def"
#undef COMMAND

#define OR_NOTHING(words) ((words) != NULL ? (words) : "")

const struct cmdent *shell_find_command(const char *name);

/* Prints how a command is used. Returns SHELL_ERROR. */
shellcmd shell_usage(const char *name);

/* Calls describe with interrupts disabled, and then prints what it wrote. */
struct snapshot;
void snapshot_print(void (*describe)(struct snapshot *page, int32), int32 argument);
void snapshot_printf(struct snapshot *page, const char *format, ...);

/* Whether a whole word is a number, of a base, that fits 32 bits. */
bool8 shell_parse_number(const char *word, int base, uint32 *value);
