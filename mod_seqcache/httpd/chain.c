#include "httpd/chain.h"

#include "base/basics.h"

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

void sc_chain_set_headers_after(request_rec *r, ap_filter_t *filter)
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

void sc_chain_skip_content_filters(request_rec *r, const ap_filter_t *spared)
{
    for (ap_filter_t *each = r->output_filters, *next;
         each != NULL && each->frec->ftype <= AP_FTYPE_CONTENT_SET; each = next) {
        next = each->next;
        if (each != spared && !only_sets_headers(each)) {
            ap_remove_output_filter(each);
        }
    }
}
