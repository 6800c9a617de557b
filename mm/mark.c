/*
 * mark: a word is marked only if the table points back at it, whatever it held before.
 */
#include <xinu.h>

int32 *marks[MAXMARK];
int32 nmarks;

bool8 notmarked(const int32 *word)
{
    return *word < 0 || *word >= nmarks || marks[*word] != word;
}

status mark(int32 *word)
{
    intmask mask = disable();

    if (notmarked(word) && nmarks < MAXMARK) {
        *word = nmarks++;
        marks[*word] = word;
    }
    status result = notmarked(word) ? SYSERR : OK;

    restore(mask);
    return result;
}
