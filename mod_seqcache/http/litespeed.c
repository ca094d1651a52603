#include "http/litespeed.h"

#include "base/lists.h"
#include "http/fields/cache_control.h"
#include "http/fields/fields.h"
#include "http/key/accept.h"
#include "http/key/cookies.h"

#include <apr_lib.h>

static bool starts_like(const char *name, const char *start)
{
    while (*start != '\0' && *name != '\0' &&
           (*start == '-' ? !apr_isalnum(*name) : apr_tolower(*name) == *start)) {
        name++;
        start++;
    }
    return *start == '\0';
}

bool sc_litespeed_owns_field(const char *name)
{
    return starts_like(name, "x-litespeed-") || starts_like(name, "x-lscache");
}

/* A name without `cookie=` goes on with the list before it. */
static bool add_vary_cookies(apr_pool_t *pool, const char *field, apr_array_header_t **names)
{
    bool is_understood = true;
    sc_span rest = sc_span_of(field);
    for (sc_span member, kind, name; sc_list_next(&rest, &member);) {
        sc_pair_split(member, &kind, &name);
        if (sc_span_is(kind, "cookie") ? name.length > 0 : name.data == NULL && *names != NULL) {
            *(sc_span *)sc_push(pool, names, sizeof name) =
                sc_span_trim(name.data != NULL ? name : member);
        } else {
            is_understood = false;
        }
    }
    return is_understood;
}

bool sc_litespeed_vary_cookies(apr_pool_t *pool, const sc_page *page, apr_array_header_t **names)
{
    bool is_understood = true;
    *names = NULL;
    for (size_t i = 0; i < SC_HEADER_TABLES; i++) {
        is_understood &=
            add_vary_cookies(pool, sc_field(pool, page->headers[i], SC_LITESPEED_VARY), names);
    }
    return is_understood;
}

bool sc_litespeed_varies_by_unkeyed(apr_pool_t *pool, const sc_page *page, const char *cookies,
                                    const char *keyed)
{
    apr_array_header_t *names = NULL;
    if (cookies != NULL) {
        sc_litespeed_vary_cookies(pool, page, &names);
    }
    for (int i = 0; i < sc_count_of(names); i++) {
        sc_span name = APR_ARRAY_IDX(names, i, sc_span);
        if (sc_cookies_have(cookies, name) && !sc_cookies_have(keyed, name)) {
            return true;
        }
    }
    return false;
}

bool sc_litespeed_is_catalogue(const sc_page *page)
{
    return page->status == 200 && sc_is_html(page->content_type) &&
           sc_cache_control_parse(sc_page_header(page, SC_LITESPEED_CONTROL)).is_public;
}
