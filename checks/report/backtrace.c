/* Printing a backtrace, with recursion folded, and without the checks' own calls. */
#include <arch/image.h>

#include "checks/report/report.h"

#define MOST_LINES  48
#define SHOWN_AGAIN 2 /* repeated calls to show before folding the rest */

static bool8 was_shown(const uintptr *shown, int32 count, uintptr pc)
{
    while (count-- > 0) {
        if (shown[count] == pc)
            return TRUE;
    }
    return FALSE;
}

static void print_fold(int32 repeats)
{
    if (repeats > SHOWN_AGAIN)
        report_print("    ... %d more frames repeat the calls above\n",
                     repeats - SHOWN_AGAIN);
}

void report_backtrace(struct unwinder place, const void *stack_base)
{
    static uintptr shown[MOST_LINES];
    int32 lines = 0, depth = 0, repeats = 0;

    do {
        if (image_is_checks_code(place.pc))
            continue;
        if (was_shown(shown, lines, place.pc)) {
            repeats++;
        } else {
            print_fold(repeats);
            repeats = 0;
        }
        if (repeats <= SHOWN_AGAIN) {
            report_print("    #%d %s%s\n", depth,
                         VEXIN_CHECKED || depth == 0 ? "" : "perhaps ",
                         label_code(place.pc));
            shown[lines++] = place.pc;
        }
        depth++;
    } while (lines < MOST_LINES && unwind_step(&place, stack_base));

    print_fold(repeats);
    if (lines == MOST_LINES)
        report_print("    ... and any frames beyond\n");
}
