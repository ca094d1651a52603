#include "cluster/purge_text.h"

#include "base/lists.h"
#include "base/pattern.h"

#include <apr_cstr.h>
#include <apr_strings.h>
#include <string.h>

#define ENTRY_LENGTH (8 * SC_KIB)

/* An id is milliseconds and a sequence number. That leaves room until the year 2248. */
#define SEQUENCE_BITS 20

typedef struct {
    sc_text text;
    const sc_purge *purge;
    size_t entry_start;
} writer;

static void add_pair(writer *out, const char *name, const char *value)
{
    sc_text_add_bytes(&out->text, name, strlen(name) + 1);
    sc_text_add_bytes(&out->text, value, strlen(value) + 1);
}

static void end_entry(writer *out)
{
    if (out->text.length == out->entry_start) {
        return;
    }
    if (out->purge->host_name != NULL) {
        add_pair(out, "host", out->purge->host_name);
    }
    for (int aspect = 0; aspect < SC_ASPECTS; aspect++) {
        if (out->purge->only[aspect] != NULL) {
            add_pair(out, sc_purge_aspects[aspect], sc_pattern_source(out->purge->only[aspect]));
        }
    }
    if (out->purge->is_soft) {
        add_pair(out, "soft", "1");
    }
    sc_text_add_char(&out->text, '\0');
    out->entry_start = out->text.length;
}

static void add_criterion(writer *out, const char *name, const char *value)
{
    add_pair(out, name, value);
    if (out->text.length - out->entry_start >= ENTRY_LENGTH) {
        end_entry(out);
    }
}

static void add_strings(writer *out, const char *name, const apr_array_header_t *list)
{
    for (int i = 0; i < sc_count_of(list); i++) {
        add_criterion(out, name, APR_ARRAY_IDX(list, i, const char *));
    }
}

static void add_patterns(writer *out, const char *name, const apr_array_header_t *list)
{
    for (int i = 0; i < sc_count_of(list); i++) {
        add_criterion(out, name, sc_pattern_source(APR_ARRAY_IDX(list, i, sc_pattern *)));
    }
}

sc_span sc_purge_write(apr_pool_t *pool, const sc_purge *purge)
{
    writer out = {{.pool = pool}, purge, 0};
    for (int i = 0; i < sc_count_of(purge->urls); i++) {
        add_criterion(&out, "url",
                      sc_resource_target(pool, &APR_ARRAY_IDX(purge->urls, i, sc_resource)));
    }
    add_patterns(&out, "pattern", purge->patterns);
    add_patterns(&out, "tag-pattern", purge->tag_patterns);
    add_strings(&out, "prefix", purge->prefixes);
    add_strings(&out, "tag", purge->tags);
    add_strings(&out, "route", purge->routes);
    if (purge->all) {
        add_criterion(&out, "all", "1");
    }
    end_entry(&out);
    return sc_text_span(&out.text);
}

bool sc_purge_take_entry(sc_span *rest, sc_batch *batch)
{
    sc_span name;
    sc_span value;
    while (sc_span_split(rest, '\0', &name) && name.length > 0 &&
           sc_span_split(rest, '\0', &value)) {
        sc_batch_extend(batch, name);
        sc_batch_extend(batch, value);
    }
    return rest->data != NULL;
}

static void add_url(apr_pool_t *pool, sc_purge *purge, const char *url)
{
    const char *mark = strchr(url, '?');
    *(sc_resource *)sc_push(pool, &purge->urls, sizeof(sc_resource)) =
        (sc_resource){"", {url, strcspn(url, "?")}, mark == NULL ? NULL : mark + 1};
}

static bool read_narrowing(apr_pool_t *pool, sc_span name, const char *value, sc_purge *purge)
{
    for (int aspect = 0; aspect < SC_ASPECTS; aspect++) {
        if (sc_span_is(name, sc_purge_aspects[aspect])) {
            return sc_pattern_compile(pool, value, SC_MATCH_ANYWHERE, &purge->only[aspect]) == NULL;
        }
    }
    return false;
}

static bool read_field(apr_pool_t *pool, sc_span name, const char *value, sc_stream_entry *entry)
{
    sc_purge *purge = &entry->purge;
    if (sc_span_is(name, "prefix") || sc_span_is(name, "route")) {
        sc_push_string(pool, sc_span_is(name, "route") ? &purge->routes : &purge->prefixes, value);
    } else if (sc_span_is(name, "tag")) {
        sc_purge_add_tags(pool, purge, value);
    } else if (sc_span_is(name, "url")) {
        add_url(pool, purge, value);
        return value[0] == '/';
    } else if (sc_span_is(name, "pattern")) {
        return sc_pattern_compile(pool, value, SC_MATCH_ANYWHERE,
                                  sc_push(pool, &purge->patterns, sizeof(sc_pattern *))) == NULL;
    } else if (sc_span_is(name, "tag-pattern")) {
        return sc_pattern_compile(pool, value, SC_MATCH_WHOLE,
                                  sc_push(pool, &purge->tag_patterns, sizeof(sc_pattern *))) ==
               NULL;
    } else if (sc_span_is(name, "host")) {
        purge->host_name = sc_span_lower_case(pool, sc_span_of(value));
    } else if (sc_span_is(name, "server")) {
        entry->server = value;
    } else if (sc_span_is(name, "soft") || sc_span_is(name, "all")) {
        *(sc_span_is(name, "all") ? &purge->all : &purge->is_soft) = strcmp(value, "1") == 0;
        return strcmp(value, "1") == 0 || strcmp(value, "0") == 0;
    } else {
        return read_narrowing(pool, name, value, purge);
    }
    return true;
}

sc_stream_entry sc_stream_entry_read(apr_pool_t *pool, const sc_redis_reply *reply)
{
    sc_stream_entry entry = {.server = ""};
    if (reply->count != 2) {
        return entry;
    }
    const sc_redis_reply *fields = &reply->items[1];
    bool is_understood = fields->count > 0 && fields->count % 2 == 0;
    for (size_t i = 0; is_understood && i < fields->count; i += 2) {
        is_understood =
            read_field(pool, fields->items[i].text, fields->items[i + 1].text.data, &entry);
    }
    if (!is_understood) {
        entry.purge = (sc_purge){.all = true};
    }
    entry.position = sc_position_read(reply->items[0].text);
    return entry;
}

static bool read_part(sc_span digits, int bits, sc_position *number)
{
    *number = 0;
    for (size_t i = 0; i < digits.length; i++) {
        *number = 10 * *number + (digits.data[i] - '0');
        if (digits.data[i] < '0' || digits.data[i] > '9' || *number >> bits != 0) {
            return false;
        }
    }
    return digits.length > 0;
}

sc_position sc_position_read(sc_span id)
{
    sc_span start = {0};
    sc_position milliseconds;
    sc_position sequence;
    sc_span_split(&id, '-', &start);
    return read_part(start, 63 - SEQUENCE_BITS, &milliseconds) &&
                   read_part(id, SEQUENCE_BITS, &sequence)
               ? milliseconds << SEQUENCE_BITS | sequence
               : 0;
}

sc_time sc_position_time(sc_position position)
{
    return (position >> SEQUENCE_BITS) * SC_MILLISECOND;
}

const char *sc_position_write(apr_pool_t *pool, sc_position position)
{
    return apr_psprintf(pool, "%" APR_INT64_T_FMT "-%" APR_INT64_T_FMT, position >> SEQUENCE_BITS,
                        position & ((1 << SEQUENCE_BITS) - 1));
}
