/* What control(CONSOLE, ...) can ask of the console. */
#pragma once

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
