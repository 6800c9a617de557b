/*
 * hello: say where the parts of a user image are. Every process sees the same places.
 */
#include <user.h>

static int variable;

int main(void)
{
    int on_stack;

    printf("Hello from user process %d.\n", getpid());
    printf("code %p, data %p, heap %p, stack %p\n", main, &variable, sbrk(0),
           &on_stack);
    return 0;
}
