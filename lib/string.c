/* Strings that end in a NUL. */
#include <string.h>

#define NO_LIMIT ((size_t)-1)

size_t strnlen(const char *string, size_t limit)
{
    size_t length = 0;

    while (length < limit && string[length] != '\0')
        length++;
    return length;
}

size_t strlen(const char *string)
{
    return strnlen(string, NO_LIMIT);
}

int strncmp(const char *left, const char *right, size_t limit)
{
    for (; limit > 0; limit--, left++, right++) {
        if (*left != *right || *left == '\0')
            return (byte)*left - (byte)*right;
    }
    return 0;
}

int strcmp(const char *left, const char *right)
{
    return strncmp(left, right, NO_LIMIT);
}

char *strcpy(char *to, const char *from)
{
    return memcpy(to, from, strlen(from) + 1);
}

char *strncpy(char *to, const char *from, size_t size)
{
    size_t length = strnlen(from, size);

    memset(to + length, 0, size - length);
    return memcpy(to, from, length);
}

/* Copies what fits and always ends it with a NUL. Returns the length of from. */
size_t strlcpy(char *to, const char *from, size_t size)
{
    if (size > 0) {
        to[0] = '\0';
        strncat(to, from, size - 1);
    }
    return strlen(from);
}

char *strncat(char *to, const char *from, size_t limit)
{
    char *tail = to + strlen(to);
    size_t length = strnlen(from, limit);

    memcpy(tail, from, length);
    tail[length] = '\0';
    return to;
}

char *strcat(char *to, const char *from)
{
    return strncat(to, from, NO_LIMIT);
}

char *strchr(const char *string, int c)
{
    return memchr(string, c, strlen(string) + 1);
}

char *strrchr(const char *string, int c)
{
    for (size_t i = strlen(string) + 1; i-- > 0;) {
        if (string[i] == (char)c)
            return (char *)&string[i];
    }
    return NULL;
}

char *strstr(const char *string, const char *part)
{
    size_t length = strlen(part);

    for (; strncmp(string, part, length) != 0; string++) {
        if (*string == '\0')
            return NULL;
    }
    return (char *)string;
}

/* The length of the opening run of characters that are, or are not, in a set. */
static size_t span(const char *string, const char *set, bool8 in_set)
{
    size_t length = 0;

    while (string[length] != '\0' && (strchr(set, string[length]) != NULL) == in_set)
        length++;
    return length;
}

size_t strspn(const char *string, const char *allowed)
{
    return span(string, allowed, TRUE);
}

size_t strcspn(const char *string, const char *stops)
{
    return span(string, stops, FALSE);
}

char *strpbrk(const char *string, const char *wanted)
{
    string += strcspn(string, wanted);
    return *string != '\0' ? (char *)string : NULL;
}

/* The position is shared by all processes, as standard C's is by all threads. */
char *strtok(char *string, const char *separators)
{
    static char *rest = "";
    char *token = string != NULL ? string : rest;

    token += strspn(token, separators);
    rest = token + strcspn(token, separators);
    if (*rest != '\0')
        *rest++ = '\0';
    return *token != '\0' ? token : NULL;
}
