/* Purge requests. The input is a line each for the method and the target, and then the headers. */
#include "cluster/purge_text.h"
#include "http/fields/tags.h"
#include "lib/fuzz.h"
#include "purge/dialects.h"
#include "purge/litespeed.h"

void fuzz(sc_span input)
{
    const char *method = take_line(&input);
    const char *target = take_line(&input);
    const apr_table_t *headers = take_headers(&input);
    sc_resource resource = {"a.test", {target, strcspn(target, "?")}, NULL};
    sc_purge_reading reading =
        sc_dialect_read(pool, &(sc_purge_message){method, target, resource, headers});
    sc_text tags = {.pool = pool};
    sc_tags_collect(&tags, headers);
    sc_purge hard = {0};
    sc_purge soft = {.is_soft = true};
    sc_litespeed_purge_parse(pool, apr_table_get(headers, "X-LiteSpeed-Purge"), &hard, &soft);
    assert(sc_purge_is_empty(&hard) || sc_purge_write(pool, &hard).length > 0);
    if (reading.problem == NULL) {
        assert(!sc_purge_is_empty(&reading.purge));
        assert(sc_purge_write(pool, &reading.purge).length > 0);
        sc_purge_covers(pool, &reading.purge,
                        &(sc_purge_subject){{"a.test\0/\0", 9}, .tags = sc_text_string(&tags)});
    }
}
