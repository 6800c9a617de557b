/* Blocks of memory. The compiler also calls memcpy and memset, for whole structs. */
#include <stdlib.h>
#include <string.h>

/* A word that may overlay an object of any type. */
typedef uint32 __attribute__((may_alias)) word;

static bool8 is_word_aligned(const void *address)
{
    return (uintptr)address % sizeof(word) == 0;
}

void *memcpy(void *to, const void *from, size_t size)
{
    return memmove(to, from, size);
}

void *memmove(void *to, const void *from, size_t size)
{
    byte *out = to;
    const byte *in = from;

    if ((uintptr)out - (uintptr)in < size) { /* forward would overwrite the source */
        while (size-- > 0)
            out[size] = in[size];
        return to;
    }
    if (is_word_aligned(out) && is_word_aligned(in)) {
        for (; size >= sizeof(word); size -= sizeof(word)) {
            *(word *)out = *(const word *)in;
            out += sizeof(word);
            in += sizeof(word);
        }
    }
    while (size-- > 0)
        *out++ = *in++;
    return to;
}

void *memset(void *block, int c, size_t size)
{
    byte *out = block;

    if (is_word_aligned(out)) {
        for (; size >= sizeof(word); size -= sizeof(word), out += sizeof(word))
            *(word *)out = (byte)c * 0x01010101U;
    }
    while (size-- > 0)
        *out++ = c;
    return block;
}

void bzero(void *block, size_t size)
{
    memset(block, 0, size);
}

int memcmp(const void *left, const void *right, size_t size)
{
    const byte *a = left, *b = right;

    for (size_t i = 0; i < size; i++) {
        if (a[i] != b[i])
            return a[i] - b[i];
    }
    return 0;
}

void *memchr(const void *block, int c, size_t size)
{
    for (const byte *at = block; size > 0; size--, at++) {
        if (*at == (byte)c)
            return (void *)at;
    }
    return NULL;
}
