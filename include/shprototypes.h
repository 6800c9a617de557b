/* The shell's commands, for a program that calls one itself. */
#pragma once

#include <kernel.h>

shellcmd xsh_argecho(int nargs, char *args[]);
shellcmd xsh_cat(int nargs, char *args[]);
shellcmd xsh_check(int nargs, char *args[]);
shellcmd xsh_clear(int nargs, char *args[]);
shellcmd xsh_date(int nargs, char *args[]);
shellcmd xsh_demo(int nargs, char *args[]);
shellcmd xsh_devdump(int nargs, char *args[]);
shellcmd xsh_echo(int nargs, char *args[]);
shellcmd xsh_exit(int nargs, char *args[]);
shellcmd xsh_help(int nargs, char *args[]);
shellcmd xsh_kill(int nargs, char *args[]);
shellcmd xsh_memdump(int nargs, char *args[]);
shellcmd xsh_memstat(int nargs, char *args[]);
shellcmd xsh_ps(int nargs, char *args[]);
shellcmd xsh_run(int nargs, char *args[]);
shellcmd xsh_sems(int nargs, char *args[]);
shellcmd xsh_sleep(int nargs, char *args[]);
shellcmd xsh_uptime(int nargs, char *args[]);
shellcmd xsh_vmmap(int nargs, char *args[]);
shellcmd xsh_vmstat(int nargs, char *args[]);
