/* Numbers in lines of input. Each function returns the end of what it read, or NULL. */
#ifndef SC_CLI_INPUT_LAYOUT_NUMBERS_H
#define SC_CLI_INPUT_LAYOUT_NUMBERS_H

#include "base/basics.h"

/* Any number of this many digits fits an int64_t. */
#define SC_MOST_DIGITS 18

/* Leaves room to add a lifetime to a time. */
#define SC_LARGEST_AMOUNT (INT64_MAX / 2)

static inline bool sc_is_digit(char character)
{
    return character >= '0' && character <= '9';
}

/* From one to `most` digits. */
static inline const char *sc_read_digits(const char *at, const char *end, size_t most,
                                         int64_t *value)
{
    const char *start = at;
    const char *limit = at + SC_MIN(most, (size_t)(end - at));
    int64_t sum = 0;
    for (; at < limit && sc_is_digit(*at); at++) {
        sum = sum * 10 + (*at - '0');
    }
    *value = sum;
    return at == start ? NULL : at;
}

/* A count of `unit`, with an optional fraction, as a multiple of 1. */
static inline const char *sc_read_amount(const char *at, const char *end, int64_t unit,
                                         int64_t *value)
{
    at = sc_read_digits(at, end, SC_MOST_DIGITS, value);
    if (at == NULL || __builtin_mul_overflow(*value, unit, value) || *value > SC_LARGEST_AMOUNT) {
        return NULL;
    }
    if (end - at < 2 || at[0] != '.' || !sc_is_digit(at[1])) {
        return at;
    }
    for (at++; at < end && sc_is_digit(*at); at++) {
        unit /= 10;
        *value += (*at - '0') * unit;
    }
    return at;
}

#endif
