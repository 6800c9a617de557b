/*
 * The user process that the tests work on, and a model of what its memory should hold.
 * The tests stand in for the console, and for a page daemon that takes pages away at
 * the worst moments.
 */
#pragma once

#include <arch/board.h>
#include <arch/fill.h>

#include "labs/harness/puppet.h"
#include "user/include/procname.h"
#include "vm/paged/replacement.h"

#define SHARED __attribute__((weak)) /* one copy, for tests.c and hidden.c */

#define PAGE(n)     (PUPPET_HEAP + (n)*PAGE_SIZE)
#define LOW_END     PAGE(4) /* the heap ends inside its fourth page */
#define MOST_BYTES  (3 * PAGE_SIZE)
#define MARGIN      16
#define UNSET       0xEE /* a kernel buffer's bytes before a copy */
#define STALE       0xDD /* a frame's, once its page has left */
#define MOST_READ   256
#define NAME_ROOM   256
#define MOST_ASKING 20000 /* calls of model_fault for one copy */

#define CRASHED                                                                        \
    "The kernel can never use a user's address as a pointer: the image is not mapped " \
    "while the kernel runs. A frame is good for one page only, and an address must "   \
    "be checked before its page is looked for."

SHARED pid32 subject;
SHARED uintptr heap_end;
SHARED char doing[160]; /* the call under way, for messages */

/* While `count` lasts, each wait in the kernel costs the process these pages. */
SHARED struct {
    uintptr first, last;
    uint32 count, done;
    void (*meanwhile)(void); /* what other processes do during the wait, or NULL */
} thefts;
SHARED uint32 asked;

#define OWN (usertab[subject].image)
#define SAY(...)                                                                       \
    (snprintf(doing, sizeof doing, __VA_ARGS__), asked = 0, thefts.done = 0,           \
     lab_step("trying %s", doing))

/* ---- Memory. ---- */

SHARED uint32 low_model[(LOW_END - PUPPET_CONSTANTS) / 4];
SHARED uint32 stack_model[(USER_TOP - PUPPET_STACK) / 4];

static inline byte *model(uintptr address)
{
    return address >= PUPPET_STACK ? (byte *)stack_model + (address - PUPPET_STACK)
                                   : (byte *)low_model + (address - PUPPET_CONSTANTS);
}

static inline uintptr next_page(uintptr page)
{
    return page + PAGE_SIZE == LOW_END ? PUPPET_STACK : page + PAGE_SIZE;
}

/* The frame of a page, once the process itself has read it. */
static inline uint32 *visit(pid32 pid, uintptr page)
{
    if ((*image_walk(usertab[pid].image, page) & ENTRY_MAPPED) == 0)
        puppet_load(pid, page);
    return (uint32 *)entry_frame(*image_walk(usertab[pid].image, page));
}

/* Has the process write a page of the model to its own memory. */
static inline void publish(uintptr page)
{
    puppet_store(subject, page, 0);
    page_copy(visit(subject, page), model(page));
}

static inline void put(uintptr address, const void *bytes, uint32 size)
{
    memcpy(model(address), bytes, size);
    for (uintptr page = address & -PAGE_SIZE; page < address + size; page += PAGE_SIZE)
        publish(page);
}

/* Gives a page new bytes. None is 0, but for those past the end of the heap. */
static inline void scramble(uintptr page)
{
    uint32 *words = (uint32 *)model(page), bits = lab_random(1, 1 << 30);

    for (uint32 i = 0; i < PAGE_SIZE / 4; i++)
        words[i] = ((bits = bits * 69069 + 1) & 0x7F7F7F7F) | 0x20202020;
    if (page == (heap_end & -PAGE_SIZE))
        memset(model(heap_end), 0, LOW_END - heap_end);
    publish(page);
}

/* Evicts a page, and overwrites its frame as the next owner would. */
static inline void take_away(pid32 pid, uintptr address)
{
    struct frame *frame = frame_of(*image_walk(usertab[pid].image, address));

    if (frame != NULL) {
        page_evict(frame);
        fill_words(frame_bytes(frame), STALE * 0x01010101U, PAGE_SIZE);
    }
}

/* The first address at which a process's memory differs from the model, or 0. */
static inline uintptr difference(pid32 pid)
{
    for (uintptr page = PUPPET_CONSTANTS; page != USER_TOP; page = next_page(page)) {
        register const uint64 *found = (const uint64 *)visit(pid, page);
        register const uint64 *wanted = (const uint64 *)model(page);
        register const uint64 *end = wanted + PAGE_SIZE / sizeof *end;

        while (wanted < end && *found == *wanted)
            found++, wanted++;
        for (uint32 i = 0; wanted < end; i++) {
            if (((const byte *)found)[i] != ((const byte *)wanted)[i])
                return page + (uintptr)found % PAGE_SIZE + i;
        }
    }
    return 0;
}

/* Whether the byte that belongs at an address is in the frame of an evicted page. */
static inline bool8 went_to_old_frame(uintptr at)
{
    for (struct frame *frame = frame_table; frame < &frame_table[USER_FRAMES];
         frame++) {
        const byte *bytes = frame_bytes(frame);

        if (frame->sharers == 0 && bytes[at % PAGE_SIZE] == *model(at) &&
            bytes[(at + PAGE_SIZE / 2) % PAGE_SIZE] == STALE)
            return TRUE;
    }
    return FALSE;
}

/* Why the bytes of a range went wrong from `at` on, as far as that shows. */
static inline const char *cause(uintptr start, uint32 size, uintptr at,
                                bool8 used_old_frame)
{
    if (thefts.done > 0 && used_old_frame)
        return "The kernel blocked meanwhile, and the page was evicted. A frame is "
               "yours only until you next block, so look again after every wait.";
    if (at > start && at % PAGE_SIZE == 0)
        return "That is the first byte of the next page, whose frame is elsewhere.";
    if (start % PAGE_SIZE + size > PAGE_SIZE)
        return "The range is in several pages. Check where each piece begins, both in "
               "the image and in the kernel's buffer.";
    return "";
}

/* The call was to change these bytes alone, and the model has them already. */
static inline void expect_memory(uintptr start, uint32 size)
{
    thefts.count = 0;

    uintptr at = difference(subject), wrong = start;

    if (at == 0)
        return;
    while (wrong - start < size &&
           ((byte *)visit(subject, wrong))[wrong % PAGE_SIZE] == *model(wrong))
        wrong++;
    CHECK(wrong - start == size,
          "After %s, the process does not find the right byte at 0x%08x. %s", doing,
          wrong, cause(start, size, wrong, went_to_old_frame(wrong)));
    lab_fail("%s changed the process's byte at 0x%08x. It should change %u bytes%s.",
             doing, at, size, size > 0 ? ", and that is not one of them" : "");
}

/* The kernel was to get these bytes of the process. */
static inline void expect_bytes(const void *got, uintptr start, uint32 size)
{
    const byte *found = got, *wanted = model(start);

    for (uint32 i = 0; i < size; i++) {
        CHECK(found[i] == wanted[i],
              "%s gave 0x%02x for byte %u, at 0x%08x, which holds 0x%02x. %s", doing,
              found[i], i, start + i, wanted[i],
              size - i >= 4 && memcmp(&found[i], wanted, 4) == 0
                  ? "From there on, it gave the range's first bytes again. Each piece "
                    "must begin where the one before ended."
                  : cause(start, size, start + i, found[i] == STALE));
    }
}

/* ---- Waiting. ---- */

static inline void steal(void)
{
    if (thefts.count == 0)
        return;
    thefts.count--;
    thefts.done++;
    for (uintptr page = thefts.first & -PAGE_SIZE; page <= thefts.last;
         page += PAGE_SIZE)
        take_away(subject, page);
    if (thefts.meanwhile != NULL)
        thefts.meanwhile();
}

static inline void plan_thefts(uintptr address, uint32 size, uint32 count)
{
    thefts.first = address;
    thefts.last = address + size - 1;
    thefts.count = count;
}

extern __typeof__(model_fault) __real_model_fault;

SHARED void __wrap_model_fault(struct image *image, uintptr address, bool8 writing)
{
    CHECK(image_covers(image, address) && !(writing && address < PUPPET_DATA),
          "%s asked model_fault for %s 0x%08x, which the process may not do. Check a "
          "range before you look for its pages.",
          doing, writing ? "a write to" : "a read of", address);
    CHECK(++asked < MOST_ASKING,
          "%s calls model_fault again and again for %s 0x%08x. Ask for the same access "
          "that you test for, and read the page's entry again each time.",
          doing, writing ? "a write to" : "a read of", address);
    __real_model_fault(image, address, writing);
    steal();
}

/* ---- The console. ---- */

SHARED struct {
    byte bytes[MOST_BYTES];
    uint32 length; /* how many were written, or are there to be read */
    uint32 calls, wanted;
    int32 answer; /* if not 0, the device says this and moves nothing */
} console;

static inline void console_begins(const void *buffer, uint32 count)
{
    CHECK((uintptr)buffer - USER_BASE >= USER_TOP - USER_BASE,
          "%s gave the device the user's own address, %p. That is not mapped while "
          "the kernel runs.",
          doing, buffer);
    console.calls++;
    console.wanted = count;
    steal();
}

static inline devcall console_write(struct dentry *device, byte *buffer, uint32 count)
{
    console_begins(buffer, count);
    CHECK(count <= MOST_BYTES - console.length,
          "%s gave the device more bytes than the process has in that range.", doing);
    if (console.answer != 0)
        return console.answer;
    memcpy(&console.bytes[console.length], buffer, count);
    console.length += count;
    return OK;
}

static inline devcall console_putc(struct dentry *device, byte c)
{
    return console_write(device, &c, 1);
}

static inline devcall console_read(struct dentry *device, byte *buffer, uint32 count)
{
    console_begins(buffer, count);
    CHECK(count > 0,
          "%s asked the device for 0 bytes. To the tty driver, that means "
          "all that has been typed, however much.",
          doing);
    CHECK(count <= MOST_READ, "%s asked the device for %u bytes. The most is %d.",
          doing, count, MOST_READ);
    if (console.answer != 0)
        return console.answer;
    count = count < console.length ? count : console.length;
    memcpy(buffer, console.bytes, count);
    return count;
}

static inline devcall card_refuses(void)
{
    lab_fail("%s used SDCARD, which holds the pages of other processes.", doing);
}

static inline void console_reset(uint32 typed)
{
    console.calls = console.answer = 0;
    console.length = typed;
    for (uint32 i = 0; i < typed; i++)
        console.bytes[i] = lab_random(0x80, 0xD0);
}

/* What each descriptor of the process is. */
enum {
    INPUT,
    OUTPUT,
    NOWHERE,
    CARD,
    CLOSED
};

static inline void begin(void)
{
    static const int16 devices[] = {CONSOLE, CONSOLE, NULLDEV, SDCARD, -1};

    disable();
    heap_end = PAGE(3) + lab_random(1200, 3000);
    subject = puppet_start(heap_end);
    memcpy(proctab[subject].prdesc, devices, sizeof devices);
    devtab[CONSOLE].dvread = console_read;
    devtab[CONSOLE].dvwrite = console_write;
    devtab[CONSOLE].dvputc = (devcall(*)())(void *)console_putc;
    devtab[SDCARD].dvread = devtab[SDCARD].dvwrite = card_refuses;

    /* Downward, so that no page's frame comes straight after that of the one before. */
    for (uintptr page = USER_TOP; page > PUPPET_STACK;)
        scramble(page -= PAGE_SIZE);
    for (uintptr page = LOW_END; page > PUPPET_DATA;)
        scramble(page -= PAGE_SIZE);
    page_copy(model(PUPPET_CONSTANTS), visit(subject, PUPPET_CONSTANTS));
}
