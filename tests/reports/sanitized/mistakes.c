/* One mistake in each case. The comment on its line has words of the report. */
#include "tests/cases.h"

struct node {
    struct node *next;
    int value;
};

struct student {
    char name[8];
    int mark;
};

struct ring {
    char *bytes;
    int head;
};

int before[4], table[4], after[4];
char first[8] = "one", second[8] = "two";
struct student students[3];
int *global_pointer, sink;
sid32 never_set;

static void fill(int *to, int count)
{
    for (int i = 0; i < count; i++)
        to[i] = i; /* global_by_pointer: offset 16, past the end of table, a global */
}

static void copy(char *to, const char *from)
{
    while ((*to++ = *from++)) /* local_by_walking: past the end of small, a local of */
        continue;
}

CASE(global_by_pointer)
{
    fill(table, 5);
}

CASE(local_by_walking)
{
    char large[32], small[8];

    copy(large, "");
    copy(small, "12345678");
}

CASE(heap_into_a_neighbour)
{
    char *a = getmem(16), *b = getmem(16);

    a[16] = 1; /* heap_into_a_neighbour: write of 1 byte at offset 16, past the end */
    freemem(a, 16), freemem(b, 16);
}

CASE(heap_before_the_start)
{
    int *a = (int *)getmem(16), *b = (int *)getmem(16);

    b[-1] = 1; /* heap_before_the_start: underrun: write of 4 bytes at offset -4 */
    freemem(a, 16), freemem(b, 16);
}

CASE(heap_by_a_global_pointer)
{
    global_pointer = (int *)getmem(16);
    getmem(16);
    for (int i = 0; i <= 4; i++)
        global_pointer[i] = 0; /* heap_by_a_global_pointer: block of 16 bytes */
    KEEPS_MEMORY();
}

CASE(heap_by_a_member)
{
    struct ring ring = {getmem(8), 8}, *r = &ring;

    getmem(8);
    r->bytes[r->head] = 0; /* heap_by_a_member: at offset 8, past the end */
    KEEPS_MEMORY();
}

CASE(size_of_the_pointer)
{
    struct node *n = malloc(sizeof n);

    n->value = 1; /* size_of_the_pointer: a block of 4 bytes from malloc */
    KEEPS_MEMORY();
}

CASE(end_of_a_long_array)
{
    int *a = (int *)getmem(40000);

    getmem(8);
    for (int i = 0; i <= 10000; i++)
        a[i] = i; /* end_of_a_long_array: at offset 40000 */
    KEEPS_MEMORY();
}

CASE(buffer_overrun)
{
    char *buffer = getbuf(mkbufpool(12, 2));

    memset(buffer, 0, 13); /* buffer_overrun: memset writes 13 bytes */
    KEEPS_MEMORY();
}

CASE(strcat_into_a_global)
{
    strcat(first, "45678"); /* strcat_into_a_global: strcat writes 9 bytes */
}

CASE(sprintf_into_a_local)
{
    char text[5];

    sprintf(text, "%d", 12345); /* sprintf_into_a_local: sprintf writes 6 bytes */
}

CASE(sscanf_into_a_local)
{
    char word[5];

    sscanf("hello there", "%s", word); /* sscanf_into_a_local: past the end of word */
}

CASE(strcpy_into_a_member)
{
    int i = 1;

    strcpy(students[i].name, "Margaret"); /* strcpy_into_a_member: member of 8 */
}

CASE(string_without_its_nul)
{
    char text[3] = "abc";

    sink = strlen(text); /* string_without_its_nul: strlen reads 4 bytes */
}

CASE(index_of_syserr)
{
    pid32 pid = SYSERR;

    sink = proctab[pid].prprio; /* index_of_syserr: index -1 is outside an array */
}

CASE(entry_past_the_table)
{
    pid32 pid = NPROC;
    struct procent *entry = &proctab[pid];

    sink = entry->prprio; /* entry_past_the_table: past the end of proctab */
}

CASE(use_after_free)
{
    struct node *n = calloc(1, sizeof *n);

    free(n);
    sink = n->value + 1; /* use_after_free: It was freed by process "Main process" */
    KEEPS_MEMORY();
}

CASE(use_after_realloc)
{
    int *old = calloc(2, sizeof *old);

    malloc(8);
    realloc(old, 4000);
    old[1] = 1; /* use_after_realloc: use after free: write of 4 bytes */
    KEEPS_MEMORY();
}

CASE(use_after_freebuf)
{
    char *buffer = getbuf(mkbufpool(16, 2));

    strcpy(buffer, "gone");
    freebuf(buffer);
    kprintf("%s\n", buffer); /* use_after_freebuf: use after free: kprintf reads */
    KEEPS_MEMORY();
}

CASE(freebuf_twice)
{
    char *buffer = getbuf(mkbufpool(16, 2));

    freebuf(buffer);
    freebuf(buffer); /* freebuf_twice: this buffer is already free */
    KEEPS_MEMORY();
}

CASE(free_of_a_neighbour_too)
{
    char *a = getmem(16), *b = getmem(16);

    freemem(a, 32); /* free_of_a_neighbour_too: began at the block below */
    memset(getmem(32), 0, 32);
    b[0] = 1;
    KEEPS_MEMORY();
}

CASE(free_of_too_little)
{
    char *block = getmem(400);

    freemem(block, sizeof block); /* free_of_too_little: the other 392 bytes */
    KEEPS_MEMORY();
}

CASE(malloc_to_freemem)
{
    freemem(malloc(32), 32); /* malloc_to_freemem: came from malloc */
    halt();
}

static char *name_of(int n)
{
    char name[16], *result = name;

    sprintf(name, "p%d", n);
    return result;
}

CASE(local_of_an_ended_function)
{
    char *name = name_of(1);

    sink =
        name[0] + 1; /* local_of_an_ended_function: name, a local of name_of, whose */
}

static void use_later(int *n)
{
    sleepms(2);
    sink = *n + 1; /* local_of_an_ended_process: whose process has ended */
}

static void lend_a_local(void)
{
    int value = 42;

    spawn(use_later, HIGH, (int)&value, 0);
}

CASE(local_of_an_ended_process)
{
    spawn(lend_a_local, HIGH, 0, 0);
    sleepms(5);
}

static void read_lent(int *n)
{
    sink =
        *n + 1; /* local_of_a_helper: value, a local of start_reader, whose function */
}

static void start_reader(void)
{
    int value = 42;

    spawn(read_lent, LOW, (int)&value, 0);
}

CASE(local_of_a_helper)
{
    start_reader();
    sleepms(5);
}

CASE(unset_on_one_path)
{
    int best;

    if (sink > 0)
        best = 1;
    sink = best + 1; /* unset_on_one_path: of best, a local of unset_on_one_path */
}

CASE(unset_element)
{
    int counts[4];

    counts[0] = counts[1] = 0;
    for (int i = 0; i < 3; i++)
        sink += counts[i]; /* unset_element: read at offset 8 of counts */
}

CASE(unset_link)
{
    struct node *n = (struct node *)getmem(sizeof *n);

    n->value = 1;
    if (n->next == NULL) /* unset_link: which was never set */
        sink++;
    KEEPS_MEMORY();
}

CASE(unset_into_a_global)
{
    int *numbers = (int *)getmem(16);

    sink = numbers[3]; /* unset_into_a_global: read at offset 12 */
    KEEPS_MEMORY();
}

CASE(unset_string)
{
    char text[8000];

    text[100] = '\0';
    strcat(text, "x"); /* unset_string: a string is read at offset 0 of text */
}

CASE(resume_of_a_failed_create)
{
    pid32 pid = create(note, 1 << 30, HIGH, "huge", 1, 0);

    resume(pid); /* resume_of_a_failed_create: there was no memory for the stack */
}

CASE(priority_of_zero)
{
    chprio(getpid(), 0); /* priority_of_zero: must be from 1 to 32767 */
}

CASE(wait_after_delete)
{
    sid32 sem = semcreate(1);

    semdelete(sem);
    wait(sem); /* wait_after_delete: It was deleted by */
}

CASE(semaphore_never_set)
{
    signal(never_set); /* semaphore_never_set: the console's */
}

CASE(send_to_an_ended_process)
{
    send(spawn(note, HIGH, 'a', 0), 1); /* send_to_an_ended_process: has ended */
}

static void add(int a, int b)
{
    sink = a ^ b;
}

CASE(nargs_below_the_arguments)
{
    kill(create(add, STACK, LOW, "", 1, 3, 4)); /* nargs_below_the_arguments: 2 arg */
}

CASE(nargs_below_the_function)
{
    kill(create(add, STACK, LOW, "", 1, 3)); /* nargs_below_the_function: add takes 2 */
}

CASE(size_and_priority_swapped)
{
    kill(create(note, 20, 4096, "", 1, 0)); /* size_and_priority_swapped: swapped */
}

CASE(create_of_a_call)
{
    kill(create(note(1), STACK, LOW, "", 0)); /* create_of_a_call: result of a call */
}

static int store(int slot)
{
    intmask mask = disable();

    if (slot >= 4)
        return SYSERR; /* return_without_restore: still disabled */
    restore(mask);
    return OK;
}

CASE(return_without_restore)
{
    store(4);
    enable();
}

static void disable_twice(void)
{
    intmask mask = disable(); /* mask_overwritten: disable_twice returns with */

    mask = disable();
    restore(mask);
}

CASE(mask_overwritten)
{
    disable_twice();
    enable();
}

CASE(string_for_a_number)
{
    char text[80];

    sprintf(text, "%d %d", 1); /* string_for_a_number: expects a matching 'int' */
}

CASE(long_long_for_a_word)
{
    kprintf("%d\n", 1LL << 40); /* long_long_for_a_word: has type 'long long int' */
}

static int find(int key)
{
    int keys[2] = {1, 2};

    for (int i = 0; i < 2; i++) {
        if (keys[i] == key)
            return i;
    }
} /* return_missing_on_one_path: find ended without a value */

CASE(return_missing_on_one_path)
{
    sink = find(1);
    sink = find(9);
}

static int twice(int n)
{
    sink = 2 * n;
} /* return_missing_altogether: twice ended without a value */

CASE(return_missing_altogether)
{
    if (twice(2) == 4)
        sink++;
}

CASE(overflow_in_a_loop)
{
    int large = 0x7FFFFFFF;

    for (int i = 1; i <= 1000; i++)
        sink = large + i; /* overflow_in_a_loop: was given 1000 times */
}

CASE(shift_too_far)
{
    int bits = 32;

    sink = 1 << bits; /* shift_too_far: bad shift: by 32 */
}
