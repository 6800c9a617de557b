/* The PL181, which passes commands and data to the SD card. */
#include <arch/board.h>
#include <arch/card.h>

struct pl181 {
    uint32 power;
    uint32 clock;
    uint32 argument;
    uint32 command;
    uint32 answered_command;
    uint32 response[4]; /* the highest bits first */
    uint32 data_timer;
    uint32 data_length;
    uint32 data_control;
    uint32 data_left;
    uint32 status;
    uint32 status_clear;
    uint32 interrupt_mask;
    uint32 unused[16];
    uint32 fifo[16]; /* every word is the same door, so that bursts can be used */
};

_Static_assert(offsetof(struct pl181, fifo) == 0x80, "PL181 layout");

#define PL181 ((volatile struct pl181 *)0x10005000)

/* The card's line reaches the PL190 only if the secondary controller passes it on. */
#define SECONDARY_PASS_THROUGH ((volatile uint32 *)0x10003020)

#define POWER_ON     0x003
#define CLOCK_ENABLE 0x100

#define SHORT_RESPONSE 0x040 /* command */
#define LONG_RESPONSE  0x0C0
#define COMMAND_ENABLE 0x400

#define DATA_WRITE 0x91 /* data_control: enabled, in sectors of 2^9 bytes */
#define DATA_READ  0x93

#define COMMAND_UNANSWERED 0x000004 /* status */
#define COMMAND_OVER       0x0000C5 /* sent, answered, unanswered or garbled */
#define DATA_ERROR         0x00023A
#define DATA_OVER          0x000100
#define ALL_EVENTS         0x0007FF
#define FIFO_IS_FULL       0x020000 /* when reading */
#define FIFO_IS_EMPTY      0x040000 /* when writing */

#define FIFO_WORDS 16

/* What the card understands. */
enum command {
    GO_IDLE = 0,
    IDENTIFY = 2 | LONG_RESPONSE,
    GET_ADDRESS = 3 | SHORT_RESPONSE,
    SELECT = 7 | SHORT_RESPONSE,
    OFFER_VOLTAGE = 8 | SHORT_RESPONSE,
    DESCRIBE = 9 | LONG_RESPONSE,
    STOP = 12 | SHORT_RESPONSE,
    SET_SECTOR_SIZE = 16 | SHORT_RESPONSE,
    READ_SECTORS = 18 | SHORT_RESPONSE,
    WRITE_SECTORS = 25 | SHORT_RESPONSE,
    POWER_UP = 41 | SHORT_RESPONSE, /* only after APPLICATION_COMMAND */
    APPLICATION_COMMAND = 55 | SHORT_RESPONSE,
};

#define VOLTAGE_OFFER  0x000001AA /* 3.3 V, and a pattern for the card to echo */
#define ANY_VOLTAGE    0x00FF8000
#define HIGH_CAPACITY  0x40000000 /* addresses count sectors, not bytes */
#define POWERED_UP     0x80000000
#define CARD_ADDRESS   0xFFFF0000
#define CARD_COMPLAINS 0xE4380000 /* the error bits of an ordinary response */
#define POWER_UP_TRIES 1000

static bool8 high_capacity;
static bool8 is_writing;
static uint32 *next_word, *end_word;
static void *const *next_buffer, *const *last_buffer;
static uint32 buffer_words;

/* A command takes microseconds, so this polls. Returns whether the card answered. */
static bool8 ask(enum command command, uint32 argument)
{
    PL181->status_clear = ALL_EVENTS;
    PL181->argument = argument;
    PL181->command = command | COMMAND_ENABLE;
    while ((PL181->status & COMMAND_OVER) == 0)
        continue;
    return (PL181->status & COMMAND_UNANSWERED) == 0;
}

static bool8 obeys(enum command command, uint32 argument)
{
    return ask(command, argument) && (PL181->response[0] & CARD_COMPLAINS) == 0;
}

static bool8 power_up(void)
{
    PL181->power = POWER_ON;
    PL181->clock = CLOCK_ENABLE;
    ask(GO_IDLE, 0);
    ask(OFFER_VOLTAGE, VOLTAGE_OFFER);
    for (int32 try = 0; try < POWER_UP_TRIES; try++) {
        if (!ask(APPLICATION_COMMAND, 0) || !ask(POWER_UP, ANY_VOLTAGE | HIGH_CAPACITY))
            return FALSE;
        high_capacity = (PL181->response[0] & HIGH_CAPACITY) != 0;
        if (PL181->response[0] & POWERED_UP)
            return TRUE;
    }
    return FALSE;
}

/* Bits high down to low of a long response. */
static uint32 field(int32 high, int32 low)
{
    uint32 value = 0;

    for (int32 bit = high; bit >= low; bit--)
        value = value << 1 | (PL181->response[3 - bit / 32] >> bit % 32 & 1);
    return value;
}

/* The card's description gives its size as a count of units, in one of two layouts. */
static uint32 described_sectors(void)
{
    if (high_capacity)
        return (field(68, 48) + 1) * 1024;

    uint32 unit = 1U << (field(49, 47) + 2 + field(83, 80));

    return (field(73, 62) + 1) * (unit / CARD_SECTOR_SIZE);
}

uint32 card_start(void)
{
    if (!power_up() || !ask(IDENTIFY, 0) || !ask(GET_ADDRESS, 0))
        return 0;

    uint32 address = PL181->response[0] & CARD_ADDRESS;
    uint32 sectors = ask(DESCRIBE, address) ? described_sectors() : 0;

    *SECONDARY_PASS_THROUGH = 1U << IRQ_CARD;
    return obeys(SELECT, address) && obeys(SET_SECTOR_SIZE, CARD_SECTOR_SIZE) ? sectors
                                                                              : 0;
}

static enum card_progress finish(bool8 succeeded)
{
    PL181->interrupt_mask = 0;
    PL181->data_control = 0;
    PL190->disable = 1U << IRQ_CARD;
    return obeys(STOP, 0) && succeeded ? CARD_DONE : CARD_FAILED;
}

enum card_progress card_begin(bool8 writing, uint32 sector, void *const buffers[],
                              uint32 count, uint32 size)
{
    is_writing = writing;
    next_word = end_word = NULL;
    next_buffer = buffers;
    last_buffer = &buffers[count - 1];
    buffer_words = size / sizeof(uint32);
    if (!obeys(writing ? WRITE_SECTORS : READ_SECTORS,
               high_capacity ? sector : sector * CARD_SECTOR_SIZE))
        return finish(FALSE);
    PL181->data_timer = ~0U;
    PL181->data_length = count * size;
    PL181->data_control = writing ? DATA_WRITE : DATA_READ;
    PL181->interrupt_mask =
        DATA_OVER | DATA_ERROR | (writing ? FIFO_IS_EMPTY : FIFO_IS_FULL);
    return CARD_BUSY;
}

/* Under QEMU, eight words in one instruction cost little more than one. */
VEXIN_INLINE void copy_fifo_words(volatile uint32 *to, const volatile uint32 *from)
{
    __asm__ volatile("ldm %1!, {r2-r9}\n\tstm %0!, {r2-r9}\n\t"
                     "ldm %1, {r2-r9}\n\tstm %0, {r2-r9}"
                     : "+r"(to), "+r"(from)
                     :
                     : "r2", "r3", "r4", "r5", "r6", "r7", "r8", "r9", "memory");
}

/* QEMU refills the FIFO only after the status has been read, so look twice. */
VEXIN_INLINE bool8 fifo_fills(void)
{
    (void)PL181->status;
    return (PL181->status & FIFO_IS_FULL) != 0;
}

/* Each moves as much as the FIFO allows, and returns where it stopped. */
static uint32 *send_words(uint32 *word, const uint32 *end)
{
    for (; word < end && (PL181->status & FIFO_IS_EMPTY); word += FIFO_WORDS)
        copy_fifo_words(PL181->fifo, word);
    return word;
}

static uint32 *receive_words(uint32 *word, const uint32 *end)
{
    for (; word < end && fifo_fills(); word += FIFO_WORDS)
        copy_fifo_words(word, PL181->fifo);
    return word;
}

enum card_progress card_continue(void)
{
    for (;;) {
        next_word = (is_writing ? send_words : receive_words)(next_word, end_word);
        if (next_word < end_word || next_buffer > last_buffer)
            break;
        next_word = *next_buffer++;
        end_word = next_word + buffer_words;
    }

    uint32 events = PL181->status;

    if (events & DATA_ERROR)
        return finish(FALSE);
    return next_word == end_word && (events & DATA_OVER) ? finish(TRUE) : CARD_BUSY;
}
