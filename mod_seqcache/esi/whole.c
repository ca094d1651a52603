#include "esi/whole.h"

#include "http/fields/cache_control.h"
#include "http/fields/fields.h"
#include "http/fields/tags.h"

#include <apr_cstr.h>
#include <apr_lib.h>
#include <apr_strings.h>

/* These describe the frame's bytes, or are meant for this cache. */
static const char *const frame_fields[] = {
    "ETag",          "Last-Modified", "Content-Length",    "Content-Encoding",
    "Content-Range", "Content-MD5",   "Content-Digest",    "Repr-Digest",
    "Digest",        "Accept-Ranges", "Surrogate-Control", NULL};

static const char *const freshness_fields[] = {"Cache-Control", "CDN-Cache-Control", "Expires",
                                               "Age", NULL};

/* A part that states no lifetime has none. */
static int64_t browser_lifetime(const sc_cache_control *control, const apr_table_t *headers)
{
    if (control->max_age != SC_UNSTATED) {
        return control->max_age;
    }
    sc_time expires = sc_http_date(apr_table_get(headers, "Expires"));
    sc_time date =
        expires == SC_BAD_DATE ? SC_BAD_DATE : sc_http_date(apr_table_get(headers, "Date"));
    return date == SC_BAD_DATE ? 0 : (expires - date) / SC_SECOND;
}

static void add_lifetimes(sc_whole *whole, const sc_cache_control *control,
                          const apr_table_t *headers)
{
    int64_t age = SC_MAX(sc_delta_seconds(sc_span_of(apr_table_get(headers, "Age"))), 0);
    int64_t browser = browser_lifetime(control, headers);
    int64_t shared = control->s_maxage != SC_UNSTATED ? control->s_maxage : browser;
    browser = control->doubtful ? 0 : SC_MAX(browser - age, 0);
    shared = control->doubtful ? 0 : SC_MAX(shared - age, 0);
    bool is_first = whole->parts == 0;
    whole->browser_seconds = is_first ? browser : SC_MIN(whole->browser_seconds, browser);
    whole->shared_seconds = is_first ? shared : SC_MIN(whole->shared_seconds, shared);
    whole->is_public = (is_first || whole->is_public) && control->is_public;
}

/* These are for shared caches alone. */
static bool has_targeted_veto(apr_pool_t *pool, const apr_table_t *headers, bool is_litespeed)
{
    const char *const names[] = {"CDN-Cache-Control", "Surrogate-Control",
                                 is_litespeed ? SC_LITESPEED_CONTROL : NULL, NULL};
    for (const char *const *name = names; *name != NULL; name++) {
        const char *field =
            apr_table_get(headers, *name) == NULL ? NULL : sc_field(pool, headers, *name);
        sc_cache_control control =
            field == NULL ? (sc_cache_control){0} : sc_cache_control_parse(field);
        if (control.is_private || control.no_store || control.no_cache) {
            return true;
        }
    }
    return false;
}

static bool has_tags(const apr_table_entry_t *field)
{
    int initial = apr_tolower(field->key[0]);
    for (const sc_tag_field *tags = sc_tag_fields; tags->name != NULL; tags++) {
        if (initial == apr_tolower(tags->name[0]) && tags->syntax != SC_TAGS_BY_NAME &&
            apr_cstr_casecmp(field->key, tags->name) == 0) {
            return true;
        }
    }
    return false;
}

static void join(sc_whole *whole, const char *name, const char *value)
{
    whole->joined = whole->joined != NULL ? whole->joined : apr_table_make(whole->pool, 8);
    apr_table_add(whole->joined, name, value);
}

/* The page's coding does not follow a fragment's. */
static void join_fields(sc_whole *whole, const apr_table_t *headers)
{
    SC_EACH_FIELD (field, headers) {
        bool is_vary =
            apr_tolower(field->key[0]) == 'v' && apr_cstr_casecmp(field->key, "Vary") == 0;
        sc_span rest = sc_span_of(field->val);
        for (sc_span name; is_vary && sc_list_next(&rest, &name);) {
            if (!sc_span_is(name, "Accept-Encoding")) {
                join(whole, "Vary", sc_span_copy(whole->pool, name));
            }
        }
        if (has_tags(field)) {
            join(whole, field->key, field->val);
        }
    }
}

void sc_whole_add(sc_whole *whole, const apr_table_t *headers, bool is_personal, bool is_litespeed)
{
    sc_cache_control control =
        sc_cache_control_parse(sc_field(whole->pool, headers, "Cache-Control"));
    whole->is_private |=
        is_personal || control.is_private || has_targeted_veto(whole->pool, headers, is_litespeed);
    whole->no_store |= control.no_store;
    whole->no_cache |= control.no_cache;
    whole->must_revalidate |= control.must_revalidate;
    add_lifetimes(whole, &control, headers);
    if (whole->parts++ > 0) {
        join_fields(whole, headers);
    }
}

static const char *cache_control_of(const sc_whole *whole)
{
    if (whole->no_store) {
        return "private, no-store";
    }
    sc_text field = {.pool = whole->pool};
    sc_text_add(&field, whole->is_private ? "private, " : whole->is_public ? "public, " : "");
    if (whole->no_cache) {
        sc_text_add(&field, "no-cache");
        return sc_text_string(&field);
    }
    sc_text_add(&field, "max-age=");
    sc_text_add(&field, apr_ltoa(whole->pool, whole->browser_seconds));
    if (!whole->is_private && whole->shared_seconds != whole->browser_seconds) {
        sc_text_add(&field, ", s-maxage=");
        sc_text_add(&field, apr_ltoa(whole->pool, whole->shared_seconds));
    }
    sc_text_add(&field, whole->must_revalidate ? ", must-revalidate" : "");
    return sc_text_string(&field);
}

static void unset(const char *const *names, apr_table_t *headers, apr_table_t *err_headers)
{
    for (; *names != NULL; names++) {
        apr_table_unset(headers, *names);
        apr_table_unset(err_headers, *names);
    }
}

/* httpd joins the lines of Vary, and leaves out the names that repeat. */
void sc_whole_write(const sc_whole *whole, apr_table_t *headers, apr_table_t *err_headers)
{
    unset(frame_fields, headers, err_headers);
    apr_table_setn(headers, "Accept-Ranges", "none");
    if (whole->parts <= 1) {
        return;
    }
    unset(freshness_fields, headers, err_headers);
    apr_table_setn(headers, "Cache-Control", cache_control_of(whole));
    if (whole->joined != NULL) {
        SC_EACH_FIELD (field, whole->joined) {
            apr_table_addn(headers, field->key, field->val);
        }
    }
}
