/* Another design: one switch, and an exec that gathers its words through a buffer. */
#include <xinu.h>

#include "vm/user/descriptors.h"
#include "vm/user/user.h"

static int32 execute(struct image *image, uintptr name, uintptr argv)
{
    struct arguments all = {0};
    char program[256], word[USER_ARGS];

    if (image_copy_string_in(image, program, name, sizeof program) < 0)
        return -1;
    for (;; all.count++) {
        uintptr next = all.count == 0 ? name : 0;

        if (argv != 0 && image_copy_in(image, &next, argv + 4 * all.count, 4) != OK)
            return -1;
        if (next == 0)
            return user_exec(program, &all);

        int32 size = image_copy_string_in(image, word, next, sizeof word);

        if (size < 0 || all.size + size > USER_ARGS)
            return -1;
        memcpy(all.words + all.size, word, size);
        all.size += size;
    }
}

static int32 collect(struct image *image, uintptr where)
{
    int32 code;

    if (where == 0)
        return user_wait(&code);
    if (!image_allows(image, where, 4, TRUE))
        return -1;

    pid32 child = user_wait(&code);

    if (child >= 0)
        image_copy_out(image, where, &code, 4);
    return child;
}

static int32 name_of(struct image *image, pid32 pid, uintptr to, uint32 size)
{
    if (isbadpid(pid))
        return -1;

    struct procent copy = proctab[pid];
    uint32 needed = strlen(copy.prname) + 1;

    if (size < needed || !image_allows(image, to, size, TRUE))
        return -1;
    image_copy_out(image, to, copy.prname, needed);
    return needed - 1;
}

int32 user_call(uint32 number, const struct user_registers *registers)
{
    struct image *image = usertab[currpid].image;
    uint32 a = registers->r[0], b = registers->r[1], c = registers->r[2];
    uintptr old_end = image->heap_end;

    switch (number) {
    case 1:
        return user_fork();
    case 2:
        return execute(image, a, b);
    case 3:
        usertab[currpid].status = a;
        return kill(currpid);
    case 4:
        return collect(image, a);
    case 5:
        return getpid();
    case 6:
        yield();
        return 0;
    case 7:
        return sleepms(a) == OK ? 0 : -1;
    case 8:
        return descriptor_read(image, a, b, c);
    case 9:
        return descriptor_write(image, a, b, c);
    case 10:
        return image_move_heap_end(image, a) == OK ? (int32)old_end : -1;
    case 32:
        return name_of(image, a, b, c);
    default:
        return -1;
    }
}
