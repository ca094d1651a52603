/* Values in a form that no compiler or processor changes: little-endian, IEEE 754, no padding.
 *
 * A wire either writes the values that it is shown or reads into them, so one function states a
 * layout for both directions. */
#ifndef SC_BASE_WIRE_H
#define SC_BASE_WIRE_H

#include "base/text.h"

/* Start one as {.out = &text} or {.in = bytes}. */
typedef struct {
    sc_text *out;
    sc_span in;
    bool is_short; /* more was read than there is, and the rest came as zeros */
} sc_wire;

void sc_wire_bytes(sc_wire *wire, void *bytes, size_t length);
void sc_wire_bool(sc_wire *wire, bool *value);
void sc_wire_u8(sc_wire *wire, uint8_t *value);
void sc_wire_u16(sc_wire *wire, uint16_t *value);
void sc_wire_u32(sc_wire *wire, uint32_t *value);
void sc_wire_u64(sc_wire *wire, uint64_t *value);

/* These bring what they read into a range, so that nothing computed from it overflows. */
void sc_wire_moment(sc_wire *wire, sc_time *value);
void sc_wire_floats(sc_wire *wire, float *values, size_t count, float low, float high);
void sc_wire_double(sc_wire *wire, double *value, double low, double high);

/* Whether all that was read was there, and nothing else is. */
static inline bool sc_wire_is_whole(const sc_wire *wire)
{
    return !wire->is_short && wire->in.length == 0;
}

#endif
