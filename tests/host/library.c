/*
 * lib/ against the host's C library, on seeded random input. The test builds lib/ with
 * `our_` in front of each name. Usage: library SEED
 */
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define OURS(name) extern __typeof__(name) our_##name
OURS(snprintf);
OURS(sprintf);
OURS(sscanf);
OURS(strtol);
OURS(strtoul);
OURS(atoi);
OURS(qsort);
OURS(memmove);
OURS(memset);
OURS(memcmp);
OURS(strcmp);
OURS(strncmp);
OURS(strcpy);
OURS(strncpy);
OURS(strcat);
OURS(strncat);
OURS(strchr);
OURS(strrchr);
OURS(strstr);
OURS(strpbrk);
OURS(strspn);
OURS(strtok);

#define ROUNDS 20000
#define ROOM   160

static char left[ROOM], right[ROOM];
static long comparisons;

static void same(long ours, long theirs, const char *what)
{
    comparisons++;
    if (ours != theirs) {
        printf("%s: %ld, expected %ld, with \"%s\" and \"%s\"\n", what, ours, theirs,
               left, right);
        exit(1);
    }
}

#define SAME(call) same((long)our_##call, (long)(call), #call)
#define SIGN(n)    (((n) > 0) - ((n) < 0))

/* Runs a call that writes to `out` with each library, and compares all of `out`. */
#define SAME_EFFECT(call)                                                              \
    do {                                                                               \
        char out[ROOM], ours[ROOM];                                                    \
        memcpy(out, left, ROOM);                                                       \
        long result = (long)our_##call;                                                \
        memcpy(ours, out, ROOM);                                                       \
        memcpy(out, left, ROOM);                                                       \
        same(result, (long)(call), #call);                                             \
        same(memcmp(ours, out, ROOM), 0, "the effect of " #call);                      \
    } while (0)

#define PICK(...)                                                                      \
    ((const char *[]){__VA_ARGS__})[rand() % (sizeof((const char *[]){__VA_ARGS__}) /  \
                                              sizeof(char *))]

static void fill(char *string, const char *alphabet, int most)
{
    memset(string, 0, ROOM);
    for (int i = rand() % most; i-- > 0;)
        string[i] = alphabet[rand() % strlen(alphabet)];
}

static void formats(void)
{
    long long value =
        (long long)(((unsigned long long)rand() << 33 ^ rand()) >> rand() % 64);
    const char *size = PICK("", "", "h", "hh", "l", "ll");
    size_t room = rand() % 2 ? ROOM : rand() % 12;

    value = rand() % 3 == 0 ? ~value : value;
    sprintf(right, "[%%%s%s%s%s%s%s]", PICK("", "-", "0", "-0"),
            PICK("", "+", " ", "#"), PICK("", "1", "7", "24"),
            PICK("", "", ".", ".3", ".20"), size, PICK("d", "i", "u", "x", "X", "o"));
    if (size[0] == 'l')
        SAME_EFFECT(snprintf(out, room, right, value));
    else
        SAME_EFFECT(snprintf(out, room, right, (int)value));

    int width = rand() % 20 - 10, precision = rand() % 8 - 1;

    SAME_EFFECT(sprintf(out, "%*.*s|%*c|%%", width, precision, "string", width, 'c'));
}

static unsigned long long random_bits(void)
{
    return (unsigned long long)rand() << 42 ^ (unsigned long long)rand() << 21 ^ rand();
}

/*
 * Any bits at all, short decimals, and halves and runs of nines, which test rounding.
 */
static double random_double(void)
{
    unsigned long long bits = random_bits() << 1 ^ rand();
    double value;

    memcpy(&value, &bits, sizeof value);
    switch (rand() % 8) {
    case 0:
    case 1:
        return value;
    case 2:
        return (rand() % 20001 - 10000) / (double)(1 << rand() % 12);
    case 3:
        return (double)(long long)bits / 1e15;
    case 4:
        sprintf(left, "%.*s%se%d", rand() % 18, "999999999999999999", PICK("9", "95"),
                rand() % 50 - 30);
        return strtod(left, NULL);
    case 5:
        return strtod(PICK("0", "-0", "inf", "-inf", "nan", "5e-324", "2.2e-308", "1e9",
                           "1.7976931348623157e308", "1e-5", "0.0001", "1e100"),
                      NULL);
    default:
        return rand() % 2000 / 100.0;
    }
}

static void float_formats(void)
{
    static char ours[1500], theirs[1500];
    double value = random_double();
    const char *style = PICK("f", "e", "g", "F", "E", "G", "lf");

    /* glibc drops the zeros that %#g should keep, if rounding carries into them. */
    sprintf(
        right, "%%%s%s%s%s%s %%d", PICK("", "-", "0", "-0"),
        PICK("", "+", " ", tolower(*style) == 'g' ? "" : "#"), PICK("", "1", "9", "30"),
        PICK("", "", ".", ".1", ".2", ".3", ".17", ".40", rand() % 9 ? "" : ".1100"),
        style);
    sprintf(left, "%a", value);
    same(our_sprintf(ours, right, value, 7), sprintf(theirs, right, value, 7),
         "length");
    if (strcmp(ours, theirs) != 0)
        printf("%s, expected %s\n", ours, theirs);
    same(strcmp(ours, theirs), 0, "a number with a point");
}

static void float_scans(void)
{
    double value = random_double(), ours[2] = {0}, theirs[2] = {0};
    int digits = rand() % 20;

    if (rand() % 4 == 0) /* half way between two floats, or very near it */
        sprintf(left, "%.60e", (double)(float)value * (1 + 0x1p-24));
    else if (rand() % 4 == 0) /* and the same for doubles */
        sprintf(left, "%llu%s", random_bits() >> 9 | 1, PICK("", ".0001", ".", "e0"));
    else if (rand() % 4 == 0)
        sprintf(left, "%s%d.%de%d", PICK("", "-", "+00"), rand() % 99, rand(),
                rand() % 700 - 350);
    else
        snprintf(left, 90, PICK("%.*e", "%.*g", " %.*f"), digits, value);
    sprintf(left + strlen(left), "%s", PICK(" 1", ",", ""));
    strcpy(right, PICK("%lf %n", "%f %n", "%le %d", "%g%c", "%*f %lg"));
    same(our_sscanf(left, right, &ours[0], &ours[1]) > 0,
         sscanf(left, right, &theirs[0], &theirs[1]) > 0, "sscanf");
    same(memcmp((void *)ours, (void *)theirs, sizeof ours), 0, "the number stored");
}

static void scans(void)
{
    fill(left, "  123456789-abcz,", 20);
    strcpy(right, PICK("%d %d", "%2d%3x", "%u,%o", "%i %*s %hd", "%s %d", "%[a-c1]%c",
                       "%[^ ,] %n", "%*d,%hhd", " %c%2s"));

    char ours[2][ROOM] __attribute__((aligned(8))) = {{0}};
    char theirs[2][ROOM] __attribute__((aligned(8))) = {{0}};
    int found = our_sscanf(left, right, ours[0], ours[1]);
    int wanted = sscanf(left, right, theirs[0], theirs[1]);

    same(found < 0 ? 0 : found, wanted < 0 ? 0 : wanted, "sscanf");
    same(memcmp(ours, theirs, sizeof ours), 0, "what sscanf stored");
}

static void numbers(void)
{
    char *our_end, *their_end;
    int base = (int[]){0, 2, 8, 10, 16, 36}[rand() % 6];

    fill(left, rand() % 2 ? "0123456789" : " -+0019afz", 30);
    same(our_strtol(left, &our_end, base), strtol(left, &their_end, base), "strtol");
    same(our_end - left, their_end - left, "the end of strtol");
    if (strlen(left) < 9) {
        SAME(strtoul(left, NULL, base));
        SAME(atoi(left));
    }
}

static int by_byte(const void *a, const void *b)
{
    return memcmp(a, b, 3);
}

static void strings(void)
{
    size_t n = rand() % 12, from = rand() % 9, to = rand() % 9;
    int c = (unsigned char)"ab\xE9"[rand() % 4];

    fill(left, "ab,\xE9", 40);
    fill(right, "ab,\xE9", 4);
    same(SIGN(our_strcmp(left, right)), SIGN(strcmp(left, right)), "strcmp");
    same(SIGN(our_strncmp(left, right, n)), SIGN(strncmp(left, right, n)), "strncmp");
    same(SIGN(our_memcmp(left, right, n)), SIGN(memcmp(left, right, n)), "memcmp");
    SAME(strchr(left, c));
    SAME(strrchr(left, c));
    SAME(strstr(left, right));
    SAME(strpbrk(left, right));
    SAME(strspn(left, right));
    SAME_EFFECT(memmove(out + to, out + from, 3 * n));
    SAME_EFFECT(memset(out + to, c, 3 * n));
    SAME_EFFECT(strcpy(out, right));
    SAME_EFFECT(strncpy(out, right, n));
    SAME_EFFECT(strcat(out, right));
    SAME_EFFECT(strncat(out, right, n));
    SAME_EFFECT(strtok(out, right));

    memcpy(right, left, ROOM);
    our_qsort(left, n, 3, by_byte);
    qsort(right, n, 3, by_byte);
    same(memcmp(left, right, ROOM), 0, "qsort");
}

#define SAME_CLASS(name)                                                               \
    for (int c = -1; c < 256; c++) {                                                   \
        OURS(name);                                                                    \
        same(!our_##name(c), !(name)(c), #name);                                       \
    }

int main(int argc, char *argv[])
{
    srand(argc > 1 ? atoi(argv[1]) : 0);
    for (int round = 0; round < ROUNDS; round++) {
        formats();
        float_formats();
        float_scans();
        scans();
        numbers();
        strings();
    }
    SAME_CLASS(isalnum)
    SAME_CLASS(iscntrl)
    SAME_CLASS(ispunct)
    SAME_CLASS(isspace)
    SAME_CLASS(isxdigit)

    /* Where Xinu differs from standard C. */
    our_sprintf(left, "%08b %s 5%! 5% tax %d", 37, (char *)NULL, 1);
    same(strcmp(left, "00100101 (null) 5%! 5% tax 1"), 0, "Xinu's formats");
    our_sprintf(left, "%d %5q %s %d", 1, 2, "three", 4);
    same(strcmp(left, "1 %5q %s %d"), 0, "what follows an unknown conversion");
    our_sprintf(left, "%#g %#.3g %#g", 1.5, 999.9, 0.0);
    same(strcmp(left, "1.50000 1.00e+03 0.00000"), 0, "%#g");
    same(our_sscanf("1 2 3", "%d %q %d", &argc, &argc, &argc), 1, "an unknown scan");
    same(our_sscanf(" ", "%d", &argc), -2, "Xinu's EOF");
    printf("%ld\n", comparisons);
    return 0;
}
