#include "state/rows.h"

#include "base/hash.h"

#include <endian.h>
#include <string.h>

/* A kind and a length. */
#define PREFIX_LENGTH (1 + sizeof(uint32_t))

/* A damaged length claims no more memory than this beyond what the file holds. */
#define READING_STEP SC_MIB

sc_rows sc_rows_make(apr_pool_t *pool, FILE *stream)
{
    return (sc_rows){.stream = stream, .row = {.pool = pool}};
}

sc_wire sc_rows_begin(sc_rows *rows)
{
    rows->row.length = 0;
    sc_text_add_bytes(&rows->row, (char[PREFIX_LENGTH]){0}, PREFIX_LENGTH);
    return (sc_wire){.out = &rows->row};
}

/* Returns it as it lies in the file. */
static uint64_t chain_checksum(sc_rows *rows)
{
    rows->checksum = sc_hash(rows->row.data, rows->row.length, rows->checksum);
    return htole64(rows->checksum);
}

void sc_rows_end(sc_rows *rows, uint8_t kind)
{
    uint32_t length = htole32((uint32_t)(rows->row.length - PREFIX_LENGTH));
    rows->row.data[0] = (char)kind;
    memcpy(rows->row.data + 1, &length, sizeof length);
    uint64_t checksum = chain_checksum(rows);
    fwrite(rows->row.data, 1, rows->row.length, rows->stream);
    fwrite(&checksum, sizeof checksum, 1, rows->stream);
}

static bool read_more(sc_rows *rows, size_t length)
{
    for (size_t part; length > 0; length -= part) {
        part = SC_MIN(length, READING_STEP);
        sc_text_reserve(&rows->row, part);
        if (fread(rows->row.data + rows->row.length, 1, part, rows->stream) != part) {
            return false;
        }
        rows->row.length += part;
    }
    return true;
}

sc_row_result sc_rows_read(sc_rows *rows, uint8_t *kind, sc_wire *wire)
{
    uint32_t length = 0;
    uint64_t checksum = 0;
    rows->row.length = 0;
    bool is_there = read_more(rows, PREFIX_LENGTH);
    if (is_there) {
        sc_wire prefix = {.in = sc_text_span(&rows->row)};
        sc_wire_u8(&prefix, kind);
        sc_wire_u32(&prefix, &length);
        is_there =
            read_more(rows, length) && fread(&checksum, sizeof checksum, 1, rows->stream) == 1;
    }
    if (!is_there) {
        return ferror(rows->stream) ? SC_ROW_UNREADABLE : SC_ROW_CUT;
    }
    *wire = (sc_wire){.in = {rows->row.data + PREFIX_LENGTH, length}};
    return chain_checksum(rows) == checksum ? SC_ROW_READ : SC_ROW_DAMAGED;
}
