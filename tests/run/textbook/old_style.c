/* K&R definitions, implicit int, undeclared functions, and a stack of 128 bytes. */
#include <xinu.h>

int total;

add(a, b) int a;
{
    total += a + b;
}

main()
{
    resume(create(add, 128, 30, "add", 2, 3, 4));
    resume(create(add, 1024, 30, "add", 2, 10, NULL));
    printf("total %d, first random number in range: %d\n", total, rand() >= 0);
    exit(0);
}
