#include "httpd/deliver/filters.h"

#include "base/hash.h"
#include "httpd/config/config.h"
#include "httpd/config/other_modules.h"

static bool only_sets_headers(const ap_filter_t *filter)
{
    static const char *const names[] = {"mod_expires", "fixup_headers_out", "mod_session_out"};
    for (size_t i = 0; i < SC_COUNT(names); i++) {
        if (strcmp(filter->frec->name, names[i]) == 0) {
            return true;
        }
    }
    return false;
}

void sc_filters_set_headers_after(request_rec *r, ap_filter_t *filter)
{
    ap_filter_t *last = filter;
    for (ap_filter_t *each = r->output_filters, *next; each != filter; each = next) {
        next = each->next;
        if (only_sets_headers(each)) {
            ap_remove_output_filter(each);
            each->next = last->next;
            last->next = each;
            last = each;
        }
    }
}

void sc_filters_skip_content(request_rec *r, const ap_filter_t *spared)
{
    for (ap_filter_t *each = r->output_filters, *next;
         each != NULL && each->frec->ftype <= AP_FTYPE_CONTENT_SET; each = next) {
        next = each->next;
        if (each != spared && !only_sets_headers(each)) {
            ap_remove_output_filter(each);
        }
    }
}

/* AddOutputFilterByType gives a filter a prefix. */
static bool is_named(const ap_filter_t *filter, const char *const *names)
{
    const char *colon = strchr(filter->frec->name, ':');
    while (*names != NULL &&
           ap_cstr_casecmp(colon != NULL ? colon + 1 : filter->frec->name, *names) != 0) {
        names++;
    }
    return *names != NULL;
}

static uint64_t configuration_edition(request_rec *r)
{
    uint64_t edition = (uint64_t)sc_server.read_at;
    const apr_array_header_t *paths = sc_htaccess_files(r);
    for (int i = 0; i < paths->nelts; i++) {
        apr_finfo_t facts;
        if (apr_stat(&facts, APR_ARRAY_IDX(paths, i, const char *), APR_FINFO_MIN, r->pool) ==
            APR_SUCCESS) {
            edition = sc_mix(edition + (uint64_t)facts.ctime) + (uint64_t)facts.size;
        }
    }
    return edition;
}

uint32_t sc_filters_fingerprint(request_rec *r)
{
    static const char *const keep_text[] = {"deflate", "brotli_compress", "inflate", "buffer",
                                            NULL};
    static const char *const follow_settings[] = {"substitute", "sed", "proxy-html", "xml2enc",
                                                  NULL};
    uint64_t names = 0;
    for (const ap_filter_t *each = r->output_filters;
         each != NULL && each->frec->ftype <= AP_FTYPE_CONTENT_SET; each = each->next) {
        if (only_sets_headers(each) || is_named(each, keep_text)) {
            continue;
        }
        names = sc_hash_text(each->frec->name, names);
        names += is_named(each, follow_settings) ? 0 : (uint64_t)apr_time_now();
    }
    uint64_t edition = names == 0 ? 0 : configuration_edition(r);
    return (uint32_t)sc_hash_text(r->content_type != NULL ? r->content_type : "", names + edition);
}
