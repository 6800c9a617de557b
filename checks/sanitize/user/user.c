/* The user library's side of the sanitizers. It is linked into the program. */
#include "user/include/user.h"

#include <arch/space.h>

#include "checks/audit/malloc_blocks.h"
#include "checks/sanitize/attach.h"
#include "checks/sanitize/sanitize.h"
#include "checks/sanitize/user/requests.h"

#define MOST_BLOCKS 128
#define WINDOW      (64 << 10) /* of the heap and the stack: unset words are known */
#define DEEPEST     32
#define SHOWN       8 /* frames of a backtrace */

/* arch/arm/user/ has these. */
extern char user_library_start[], user_heap_start[];
uintptr user_program_call(void);

const int32 most_blocks = MOST_BLOCKS;
struct block blocks[MOST_BLOCKS];

static uintptr stack_top; /* the frame of main, once it is known */
static uintptr stack_deepest = ~0U;

who32 who_is_running(void)
{
    return 1;
}

const char *label_who(who32 who)
{
    return "the program";
}

/* The host knows which program it is by the name of the process. */
const char *label_code(uintptr pc)
{
    static char labels[2][16];
    static uint32 next;
    char *label = labels[next++ % 2];

    snprintf(label, sizeof labels[0], "? [0x%08x]", pc);
    return label;
}

static uintptr top_of_frames(void)
{
    for (uintptr fp = hook_registers.fp; stack_top == 0; fp = frame_of_caller(fp)) {
        if (frame_of_caller(fp) <= fp)
            stack_top = fp;
    }
    if (hook_registers.sp - PAGE_SIZE < stack_deepest) /* frames that have just ended */
        stack_deepest = hook_registers.sp - PAGE_SIZE;
    return stack_top;
}

bool8 is_readable(uintptr address)
{
    uintptr top = top_of_frames() | (PAGE_SIZE - 1);

    return (address >= USER_BASE && address < (uintptr)user_heap_start) ||
           (address >= stack_deepest && address <= top) ||
           (block_count > 0 && address >= blocks[0].start &&
            address < blocks[block_count - 1].start + blocks[block_count - 1].room &&
            block_at(address) != NULL &&
            (!block_at(address)->is_free || address < (uintptr)sbrk(0)));
}

bool8 counts_bytes(int32 device)
{
    return TRUE;
}

struct pending *pending_call(void)
{
    static struct pending call;

    return &call;
}

uint32 *unset_bits(uintptr address)
{
    static uint32 bits[2][WINDOW / BITS_SPAN];
    uint32 from_bottom = address / BITS_SPAN - (uintptr)user_heap_start / BITS_SPAN;
    uint32 from_top = top_of_frames() / BITS_SPAN - address / BITS_SPAN;

    if (from_bottom < WINDOW / BITS_SPAN)
        return &bits[0][from_bottom];
    return from_top < WINDOW / BITS_SPAN ? &bits[1][from_top] : NULL;
}

enum in_stack stack_search(uintptr address, uintptr *fp, who32 *owner)
{
    *owner = who_is_running();
    if (address > top_of_frames() || address < stack_deepest ||
        block_at(address) != NULL)
        return NOT_IN_A_STACK;
    if (address < hook_registers.sp)
        return BELOW_THE_FRAMES;
    *fp = hook_registers.fp;
    for (int32 depth = 0; *fp < address; depth++) {
        uintptr caller = frame_of_caller(*fp);

        if (depth == DEEPEST || caller <= *fp || caller > stack_top ||
            caller % sizeof(uint32) != 0)
            return IN_A_STACK;
        *fp = caller;
    }
    return IN_A_FRAME;
}

void sanitize_malloc(void *block, uint32 size)
{
    if (block != NULL)
        block_taken((uintptr)block, size, size + MALLOC_SLACK, BLOCK_MALLOC,
                    user_program_call());
}

void sanitize_free(void *block)
{
    const struct block *known = block_at((uintptr)block);

    if (known != NULL && known->start == (uintptr)block)
        block_freed(known->start, known->room, user_program_call());
}

void system_call_check(struct site *site, struct pending *call)
{
    bool8 has_buffer = site->call == CALL_read || site->call == CALL_write;

    if (site->call == CALL_wait && call->arguments[0] != NULL)
        check_range(site, call->arguments[0], sizeof(int), TRUE);
    if (has_buffer && call->arguments[0] > 2)
        call->refusal = "only descriptors 0, 1 and 2 are open";
    else if (has_buffer)
        call->refusal = site->call == CALL_read
                            ? "it cannot write to all of this buffer"
                            : "this buffer is not all in the program's memory";
    else if ((site->call == CALL_wait && call->arguments[0] != NULL) ||
             site->call == CALL_exec)
        call->refusal = call->arguments[0] - USER_BASE < USER_TOP - USER_BASE
                            ? NULL
                            : "this pointer is not into the program's memory";
    else if (site->call == CALL_sleepms)
        call->refusal = "the time is negative";
}

void system_call_result(struct site *site, struct pending *call, uint32 result)
{
    if (site->call == CALL_malloc && result != NULL)
        watch_new_block(result);
    if (result == (uint32)SYSERR && call->refusal != NULL &&
        !(site->flags & SITE_TESTED) &&
        warn(site, OF_CALLS, "%s was refused: %s", site->text, call->refusal))
        warning_close("The call did nothing, and returned -1.");
}

void check_interrupts(struct site *site)
{
}

bool8 check_first(struct site *site, uintptr address, uint32 size, bool8 stores)
{
    return FALSE;
}

void report_print(const char *format, ...)
{
    char text[REQUEST_TEXT];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    sanitize_request(REQUEST_PRINT, (uintptr)text, strlen(text));
}

bool8 warning_open(uintptr key, uintptr pc, bool8 counts)
{
    return sanitize_request(counts ? REQUEST_COUNT : REQUEST_LOOK, key, pc) == 1 &&
           sanitize_request(REQUEST_PROCESS, 0, 0) == 0;
}

static void print_backtrace(uintptr pc, uintptr fp)
{
    report_print("    #0 %s\n", label_code(pc));
    for (int32 depth = 1; depth < SHOWN && frame_of_caller(fp) > fp; depth++) {
        report_print("    #%d %s\n", depth, label_code(frame_call(fp)));
        if (frame_of_caller(fp) % sizeof(uint32) != 0)
            break;
        fp = frame_of_caller(fp);
    }
}

void warning_backtrace(void)
{
    print_backtrace(hook_pc(), hook_registers.fp);
}

void sanitize_malloc_mistake(uint32 mistake, void *block, uintptr where)
{
    uintptr call = user_program_call(), fp = (uintptr)__builtin_frame_address(0);

    if (!warning_open(call, call, TRUE))
        return;
    while (frame_call(fp) != call && frame_of_caller(fp) > fp)
        fp = frame_of_caller(fp);

    struct mistake said = malloc_diagnose(mistake, (uintptr)block, label_code(where));

    report_print("%s\n", said.cause);
    print_backtrace(call, frame_of_caller(fp));
    warning_close(said.hint);
}

void warning_close(const char *hint)
{
    report_print("  hint: %s\n", hint);
    sanitize_request(REQUEST_CLOSE, 0, 0);
}
