/*
 * Macros of the book that few programs use, and many might define for themselves. The
 * build copies a line from here to a file that does not compile without it.
 */
#pragma once

#define VERSION "Vexin, a Xinu for the versatilepb board"

#define DEVNAMLEN  16
#define slnonempty nonempty(sleepq)
#define sltop      (&queuetab[firstid(sleepq)].qkey)

#define SHELL_BAN0      ""
#define SHELL_BAN1      "+-------+"
#define SHELL_BAN2      "|       |"
#define SHELL_BAN3      "|       |"
#define SHELL_BAN4      "| Vexin |"
#define SHELL_BAN5      "|       |"
#define SHELL_BAN6      "|       |"
#define SHELL_BAN7      "|       |"
#define SHELL_BAN8      "+-------+"
#define SHELL_BAN9      "\n"
#define SHELL_STRTMSG   "The shell is ready.\n"
#define SHELL_EXITMSG   "The shell has ended.\n"
#define SHELL_SYNERRMSG "That line is not a command.\n"
#define SHELL_CREATMSG  "No process could be made for the command.\n"
#define SHELL_INERRMSG  "%s cannot be read.\n"
#define SHELL_OUTERRMSG "%s cannot be written.\n"
#define SHELL_BGERRMSG  "A built-in command takes no <, > or &.\n"

/* For a `case` or a global's value, where a function cannot be called. */
#define htons(value) __builtin_bswap16(value)
#define ntohs(value) __builtin_bswap16(value)
#define htonl(value) __builtin_bswap32(value)
#define ntohl(value) __builtin_bswap32(value)
