#include "http/surrogate.h"

#include "http/fields/fields.h"
#include "http/key/accept.h"

static bool names_esi(sc_span capabilities)
{
    sc_span rest = sc_span_after(capabilities, "\"");
    for (sc_span word, name; sc_span_split(&rest, ' ', &word);) {
        if (sc_span_split(&word, '"', &name) && sc_span_is(name, "ESI/1.0")) {
            return true;
        }
    }
    return false;
}

static bool is_asked_of_us(const char *field)
{
    sc_span rest = sc_span_of(field);
    for (sc_span device, member = {0}, name, value; sc_list_next(&rest, &device);) {
        sc_span_split(&device, ';', &member);
        sc_pair_split(sc_span_trim(member), &name, &value);
        if (sc_span_is(name, "content") && names_esi(value) &&
            (device.data == NULL || sc_span_is(sc_span_trim(device), SC_SURROGATE_DEVICE))) {
            return true;
        }
    }
    return false;
}

bool sc_asks_for_esi(apr_pool_t *pool, const sc_key_rules *rules, const apr_table_t *headers)
{
    return (rules->esi != SC_ESI_OFF &&
            is_asked_of_us(sc_field(pool, headers, "Surrogate-Control"))) ||
           (rules->is_litespeed &&
            sc_list_has(sc_field(pool, headers, SC_LITESPEED_CONTROL), "esi=on"));
}

bool sc_is_parsed_unasked(const sc_key_rules *rules, const char *content_type)
{
    return rules->esi == SC_ESI_HTML && sc_is_html(content_type);
}
