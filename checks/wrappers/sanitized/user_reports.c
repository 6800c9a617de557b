/* The system calls by which the sanitizers in a user program give their warnings. */
#include <ctype.h>

#include "checks/report/report.h"
#include "checks/sanitize/attach.h"
#include "checks/sanitize/user/requests.h"
#include "checks/wrappers/wrapper.h"
#include "vm/user/user.h"

/* The program may have made this up, and the host trusts control characters. */
static void print_text(uintptr address, uint32 length)
{
    char text[REQUEST_TEXT];

    if (length >= sizeof text ||
        image_copy_in(usertab[currpid].image, text, address, length) == SYSERR)
        return;
    for (uint32 i = 0; i < length; i++)
        text[i] = iscntrl(text[i]) && text[i] != '\n' ? '?' : text[i];
    report_print("%.*s", (int)length, text);
}

static int32 serve(uint32 request, uint32 first, uint32 second)
{
    const char *program = usertab[currpid].image->program.name;

    switch (request) {
    case REQUEST_COUNT:
    case REQUEST_LOOK:
        return warning_count_for(program, first + (uintptr)program, second,
                                 request == REQUEST_COUNT) == 0;
    case REQUEST_PROCESS:
        report_print("vexin: warning in %s: ", label_process(currpid));
        return 0;
    case REQUEST_PRINT:
        print_text(first, second);
        return 0;
    case REQUEST_CLOSE:
        report_warned();
        return 0;
    default:
        return SYSERR;
    }
}

WRAPPER(int32, user_call, (uint32 number, const struct user_registers *registers), {
    if (number == SANITIZE_CALL)
        return serve(user_argument(registers, 0), user_argument(registers, 1),
                     user_argument(registers, 2));
    return unwrapped_user_call(number, registers);
})
