/* What the sanitizers in a user program ask of the kernel, by one system call. */
#pragma once

#define SANITIZE_CALL 0x7F00
#define REQUEST_TEXT  320 /* bytes that one REQUEST_PRINT can carry */

#ifndef __ASSEMBLER__
enum request {
    REQUEST_COUNT,   /* a warning, by its key and its address; 1 if it is new */
    REQUEST_LOOK,    /* the same, without counting it again */
    REQUEST_PROCESS, /* begin a headline */
    REQUEST_PRINT,   /* some text, and its length */
    REQUEST_CLOSE,
};

int sanitize_request(enum request request, unsigned first, unsigned second);
#endif
