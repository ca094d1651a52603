#include "cluster/page_value.h"

#include "base/wire.h"
#include "cluster/member.h"
#include "http/fields/fields.h"

#define LOWEST_STATUS 200
#define HIGHEST_STATUS 599

/* Then come the key, the head and the body. */
typedef struct {
    bool is_signpost;
    uint64_t position;
    uint32_t cost, route;
    uint32_t key_length, head_length;
} fixed_part;

static void code_fixed_part(sc_wire *wire, fixed_part *fixed)
{
    sc_wire_bool(wire, &fixed->is_signpost);
    sc_wire_u64(wire, &fixed->position);
    sc_wire_u32(wire, &fixed->cost);
    sc_wire_u32(wire, &fixed->route);
    sc_wire_u32(wire, &fixed->key_length);
    sc_wire_u32(wire, &fixed->head_length);
}

sc_span sc_page_value_write(apr_pool_t *pool, const sc_shared_page *page)
{
    sc_text value = sc_value_begin(pool);
    code_fixed_part(&(sc_wire){.out = &value},
                    &(fixed_part){page->is_signpost, (uint64_t)page->position, page->cost,
                                  page->route, (uint32_t)page->key.length,
                                  (uint32_t)page->head.length});
    sc_text_add_span(&value, page->key);
    sc_text_add_span(&value, page->head);
    sc_text_add_span(&value, page->body);
    return sc_value_seal(&value);
}

static bool is_one_line(const char *text)
{
    for (; text != NULL && *text != '\0'; text++) {
        if (((unsigned char)*text < ' ' && *text != '\t') || *text == '\x7f') {
            return false;
        }
    }
    return true;
}

/* Writing a head leaves out Set-Cookie and the hop-by-hop fields, so one with those comes out
 * shorter. */
static bool is_sound(apr_pool_t *pool, const sc_page *page, sc_span head)
{
    for (size_t table = 0; table < SC_HEADER_TABLES; table++) {
        SC_EACH_FIELD (field, page->headers[table]) {
            if (!sc_is_token(sc_span_of(field->key)) || !is_one_line(field->val)) {
                return false;
            }
        }
    }
    return page->status >= LOWEST_STATUS && page->status <= HIGHEST_STATUS &&
           is_one_line(page->status_line) && is_one_line(page->content_type) &&
           is_one_line(page->own_etag) && sc_span_equals(sc_page_encode(pool, page), head);
}

bool sc_page_value_read(apr_pool_t *pool, sc_span value, sc_shared_page *page)
{
    if (!sc_value_open(&value)) {
        return false;
    }
    fixed_part fixed = {0};
    sc_wire wire = {.in = value};
    code_fixed_part(&wire, &fixed);
    uint64_t body_start = (uint64_t)fixed.key_length + fixed.head_length;
    if (wire.is_short || body_start > wire.in.length || fixed.head_length > SC_MAX_HEAD_LENGTH ||
        fixed.position > INT64_MAX) {
        return false;
    }
    const char *bytes = wire.in.data;
    *page = (sc_shared_page){fixed.is_signpost,
                             (sc_position)fixed.position,
                             fixed.cost,
                             fixed.route,
                             {bytes, fixed.key_length},
                             {bytes + fixed.key_length, fixed.head_length},
                             .body = {bytes + body_start, wire.in.length - body_start}};
    return page->is_signpost || (sc_page_decode(pool, page->head, &page->page) &&
                                 is_sound(pool, &page->page, page->head));
}
