/* The parts of <stdio.h> that need a device. */
#include <device.h>
#include <stdio.h>

#include "lib/format.h"
#include "lib/scan.h"

static void to_device(void *device, char c)
{
    putc((did32)(uintptr)device, c);
}

int printf(const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    int length = format_print(to_device, (void *)(uintptr)stdout, format, arguments);
    va_end(arguments);
    return length;
}

int fprintf(int device, const char *format, ...)
{
    va_list arguments;

    if (isbaddev(device))
        return SYSERR;
    va_start(arguments, format);
    int length = format_print(to_device, (void *)(uintptr)device, format, arguments);
    va_end(arguments);
    return length;
}

int fputc(int c, int device)
{
    return putc(device, (char)c) == SYSERR ? EOF : (byte)c;
}

int fputs(const char *string, int device)
{
    while (*string != '\0') {
        if (putc(device, *string++) == SYSERR)
            return SYSERR;
    }
    return OK;
}

int fgetc(int device)
{
    int c = getc(device);

    return c < 0 ? EOF : c;
}

static int from_device(void *device)
{
    return fgetc((did32)(uintptr)device);
}

/* The character that ends a field has left the device. The next scan gets it. */
static int scan_device(int device, const char *format, va_list arguments)
{
    static struct {
        bool8 kept;
        byte c;
    } left_over[NDEVS];

    if (isbaddev(device))
        return SYSERR;

    struct scanner scanner = {from_device, (void *)(uintptr)device,
                              left_over[device].kept ? left_over[device].c
                                                     : SCAN_UNREAD};

    left_over[device].kept = FALSE;
    int stored = scan_format(&scanner, format, arguments);

    left_over[device].c = (byte)scanner.ahead;
    left_over[device].kept = scanner.ahead >= 0;
    return stored;
}

int scanf(const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    int stored = scan_device(stdin, format, arguments);
    va_end(arguments);
    return stored;
}

int fscanf(int device, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    int stored = scan_device(device, format, arguments);
    va_end(arguments);
    return stored;
}

/* Reads a line, newline and all, or as much as fits. NULL if nothing could be read. */
char *fgets(char *buffer, int size, int device)
{
    int length = 0;

    if (size < 1)
        return NULL;
    while (length < size - 1 && (length == 0 || buffer[length - 1] != '\n')) {
        int c = fgetc(device);

        if (c == EOF && length == 0)
            return NULL;
        if (c == EOF)
            break;
        buffer[length++] = (char)c;
    }
    buffer[length] = '\0';
    return buffer;
}

int getchar(void)
{
    return fgetc(stdin);
}

int putchar(int c)
{
    return fputc(c, stdout);
}
