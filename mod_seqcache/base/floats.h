/* Four floats that are worked on at once, through the vector extension of gcc and clang. */
#ifndef SC_BASE_FLOATS_H
#define SC_BASE_FLOATS_H

#include "base/basics.h"

#define SC_LANES 4

typedef float sc_floats __attribute__((vector_size(16), aligned(4), may_alias));
typedef int32_t sc_mask __attribute__((vector_size(16)));

/* The four floats from this one on, to read or to assign to. */
#define SC_FLOATS_AT(first) (*(sc_floats *)&(first))

/* Zero in the lanes where a comparison does not hold. */
static inline sc_floats sc_floats_where(sc_mask holds, sc_floats values)
{
    return (sc_floats)((sc_mask)values & holds);
}

static inline float sc_floats_sum(sc_floats values)
{
    return (values[0] + values[2]) + (values[1] + values[3]);
}

/* 2 to the power of -`exponents`, which are not negative; 0 from 60 on. A cubic for the fraction,
 * exact at both its ends and within 0.03% between, times a power of two. */
static inline sc_floats sc_floats_halve(sc_floats exponents)
{
    sc_mask is_small = exponents < 60;
    exponents = sc_floats_where(is_small, exponents);
    sc_mask whole = __builtin_convertvector(exponents, sc_mask);
    sc_floats rest = exponents - __builtin_convertvector(whole, sc_floats);
    sc_floats fraction = 1 + rest * (-0.691596F + rest * (0.231174F + rest * -0.039578F));
    return sc_floats_where(is_small, fraction * (sc_floats)(((127 - whole) & 0xff) << 23));
}

#endif
