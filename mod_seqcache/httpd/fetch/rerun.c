#include "httpd/fetch/rerun.h"

#include "httpd/config/other_modules.h"

#include <util_filter.h>

struct sc_checkpoint {
    request_rec request;
    apr_array_header_t *filters; /* of ap_filter_t: those above the protocol's */
    const struct sc_session_copy *session;
};

static bool is_for_content(const ap_filter_t *filter)
{
    return filter != NULL && filter->frec->ftype < AP_FTYPE_PROTOCOL;
}

sc_checkpoint *sc_checkpoint_take(request_rec *r)
{
    sc_checkpoint *checkpoint = apr_palloc(r->pool, sizeof *checkpoint);
    *checkpoint =
        (sc_checkpoint){*r, apr_array_make(r->pool, 4, sizeof(ap_filter_t)), sc_session_copy(r)};
    request_rec *copy = &checkpoint->request;
    apr_table_t **tables[] = {&copy->headers_out, &copy->err_headers_out, &copy->trailers_out,
                              &copy->subprocess_env, &copy->notes};
    for (size_t i = 0; i < SC_COUNT(tables); i++) {
        *tables[i] = apr_table_copy(r->pool, *tables[i]);
    }
    for (const ap_filter_t *each = r->output_filters; is_for_content(each); each = each->next) {
        APR_ARRAY_PUSH(checkpoint->filters, ap_filter_t) = *each;
    }
    return checkpoint;
}

/* Filters keep state, and leave the chain when they are done, so each is added anew. */
static int restore_filters(const sc_checkpoint *checkpoint, request_rec *r)
{
    while (is_for_content(r->output_filters)) {
        ap_remove_output_filter(r->output_filters);
    }
    for (int i = 0; i < checkpoint->filters->nelts; i++) {
        const ap_filter_t *old = &APR_ARRAY_IDX(checkpoint->filters, i, ap_filter_t);
        ap_filter_t *added = ap_add_output_filter_handle(old->frec, old->ctx, r, r->connection);
        int result = old->frec->filter_init_func == NULL ? OK : old->frec->filter_init_func(added);
        if (result != OK) {
            return result;
        }
    }
    return OK;
}

/* An internal redirect has given the protocol's filters to the next request. */
static void take_back(ap_filter_t *filters, request_rec *r)
{
    for (; filters != NULL; filters = filters->next) {
        filters->r = filters->r != NULL && filters->r->prev != NULL ? r : filters->r;
    }
}

int sc_checkpoint_restore(const sc_checkpoint *checkpoint, request_rec *r)
{
    if (r->next != NULL) {
        take_back(r->proto_input_filters, r);
        take_back(r->proto_output_filters, r);
    }
    request_rec restored = checkpoint->request;
    restored.input_filters = r->input_filters;
    restored.proto_input_filters = r->proto_input_filters;
    restored.output_filters = r->output_filters;
    restored.proto_output_filters = r->proto_output_filters;
    *r = restored;
    sc_session_restore(checkpoint->session);
    return restore_filters(checkpoint, r);
}
