/* The console: its special characters, its driver, and what control can ask of it. */
#pragma once

#include <kernel.h>

enum {
    TY_BACKSP = '\b',
    TY_BACKSP2 = 0x7F, /* Delete */
    TY_BELL = '\a',
    TY_EOFCH = 'D' - '@',
    TY_BLANK = ' ',
    TY_NEWLINE = '\n',
    TY_RETURN = '\r',
    TY_STOPCH = 'S' - '@',
    TY_STRTCH = 'Q' - '@',
    TY_KILLCH = 'U' - '@',
    TY_UPARROW = '^',
    TY_FULLCH = TY_BELL
};

struct dentry;

devcall ttyinit(struct dentry *device);
devcall ttycontrol(struct dentry *device, int32 function, int32 argument, int32 unused);
devcall ttygetc(struct dentry *device);
devcall ttyread(struct dentry *device, char *buffer, int32 count);
devcall ttyputc(struct dentry *device, int32 c);
devcall ttywrite(struct dentry *device, const char *buffer, int32 count);

#define TC_NEXTC  3  /* returns the next character without taking it */
#define TC_MODER  4  /* raw: bytes as they come, with no echo */
#define TC_MODEC  5  /* cooked, the default: edited lines */
#define TC_MODEK  6  /* cbreak: characters as they come, echoed */
#define TC_ICHARS 8  /* returns how many characters are waiting */
#define TC_ECHO   9  /* echo on, the default */
#define TC_NOECHO 10 /* echo off */

/* Ctrl-C sends a message to the process in argument 1. With NULLPROC it cancels the
 * line. */
#define TC_BREAKTO 32
/* Returns whether Ctrl-C was typed since the last TC_BREAKTO, or was unread then. */
#define TC_BROKEN 33
/* Ctrl-C ends the run, as it does before the first TC_BREAKTO. */
#define TC_NOBREAK 34
/* Returns whether piped input is known to have been read to its end. */
#define TC_USEDUP 35
/* Returns whether input is typed at a terminal, in cooked mode and with echo. */
#define TC_ATKEYS 36
