#include "base/wire.h"

#include <endian.h>
#include <math.h>
#include <string.h>

/* Some 36,000 years. */
#define LATEST_MOMENT ((uint64_t)1 << 60)

void sc_wire_bytes(sc_wire *wire, void *bytes, size_t length)
{
    if (wire->out != NULL) {
        sc_text_add_bytes(wire->out, bytes, length);
    } else if (length > wire->in.length) {
        wire->is_short = true;
        memset(bytes, 0, length);
    } else if (length > 0) {
        memcpy(bytes, wire->in.data, length);
        wire->in = (sc_span){wire->in.data + length, wire->in.length - length};
    }
}

/* The low `length` bytes of a number. */
static uint64_t number(sc_wire *wire, uint64_t value, size_t length)
{
    uint64_t little = wire->out != NULL ? htole64(value) : 0;
    sc_wire_bytes(wire, &little, length);
    return le64toh(little);
}

void sc_wire_bool(sc_wire *wire, bool *value)
{
    *value = number(wire, wire->out != NULL && *value, 1) != 0;
}

void sc_wire_u8(sc_wire *wire, uint8_t *value)
{
    sc_wire_bytes(wire, value, sizeof *value);
}

void sc_wire_u16(sc_wire *wire, uint16_t *value)
{
    *value = (uint16_t)number(wire, *value, sizeof *value);
}

void sc_wire_u32(sc_wire *wire, uint32_t *value)
{
    *value = (uint32_t)number(wire, *value, sizeof *value);
}

void sc_wire_u64(sc_wire *wire, uint64_t *value)
{
    *value = number(wire, *value, sizeof *value);
}

void sc_wire_moment(sc_wire *wire, sc_time *value)
{
    uint64_t moment = number(wire, (uint64_t)SC_MAX(*value, 0), sizeof moment);
    *value = (sc_time)SC_MIN(moment, LATEST_MOMENT);
}

/* What is not a number becomes the value nearest to 0. */
static double within(double value, double low, double high)
{
    value = isnan(value) ? 0 : value;
    return SC_CLAMP(value, low, high);
}

void sc_wire_floats(sc_wire *wire, float *values, size_t count, float low, float high)
{
    for (float *value = values; value < values + count; value++) {
        uint32_t bits;
        memcpy(&bits, value, sizeof bits);
        sc_wire_u32(wire, &bits);
        memcpy(value, &bits, sizeof bits);
        *value = (float)within(*value, low, high);
    }
}

void sc_wire_double(sc_wire *wire, double *value, double low, double high)
{
    uint64_t bits;
    memcpy(&bits, value, sizeof bits);
    sc_wire_u64(wire, &bits);
    memcpy(value, &bits, sizeof bits);
    *value = within(*value, low, high);
}
