/* qsort is a heap sort: no recursion, so that it is safe on the smallest stack. */
#include <stdlib.h>

typedef int (*comparison)(const void *, const void *);

static void swap(byte *a, byte *b, size_t size)
{
    for (size_t i = 0; i < size; i++) {
        byte held = a[i];

        a[i] = b[i];
        b[i] = held;
    }
}

/* Moves an element down until neither of its children is larger. */
static void sink(byte *array, size_t parent, size_t count, size_t size,
                 comparison compare)
{
    for (size_t child; (child = 2 * parent + 1) < count; parent = child) {
        if (child + 1 < count &&
            compare(array + child * size, array + (child + 1) * size) < 0)
            child++;
        if (compare(array + parent * size, array + child * size) >= 0)
            return;
        swap(array + parent * size, array + child * size, size);
    }
}

void qsort(void *array, size_t count, size_t size, int (*compare)())
{
    comparison order = (comparison)compare; /* in C23, () means no arguments */

    for (size_t parent = count / 2; parent-- > 0;)
        sink(array, parent, count, size, order);
    while (count > 1) {
        count--;
        swap(array, (byte *)array + count * size, size);
        sink(array, 0, count, size, order);
    }
}
