#include "httpd/origin.h"

#include "base/hash.h"

#include <apr_cstr.h>

static bool may_interpolate;

static bool has_directive(const ap_directive_t *directive, const char *name)
{
    for (; directive != NULL; directive = directive->next) {
        if (apr_cstr_casecmp(directive->directive, name) == 0 ||
            has_directive(directive->first_child, name)) {
            return true;
        }
    }
    return false;
}

void sc_origin_start(void)
{
    may_interpolate = has_directive(ap_conftree, "ProxyPassInterpolateEnv");
}

/* Each server may have a backend of its own. But where a rewrite or a variable has chosen it,
 * perhaps by the visitor, the backend is all that tells two pages apart. */
static const char *portable_proxy_url(const request_rec *r)
{
    const char *rewritten = apr_table_get(r->notes, "mod_rewrite_rewritten");
    const char *start = strstr(r->filename, "://");
    bool is_chosen = may_interpolate || apr_table_get(r->notes, "rewrite-proxy") != NULL ||
                     r->prev != NULL || (rewritten != NULL && strcmp(rewritten, "0") != 0);
    if (start == NULL || is_chosen) {
        return r->filename;
    }
    const char *backend = start + strlen("://");
    return apr_pstrcat(r->pool, "proxy:", backend + strcspn(backend, "/?"), NULL);
}

/* Each server may have its folders elsewhere, so an Alias counts by its name. */
static const char *portable_file(request_rec *r)
{
    sc_span file = sc_span_of(r->filename);
    if (sc_span_starts_with(file, "proxy:")) {
        return portable_proxy_url(r);
    }
    const core_server_config *core = ap_get_core_module_config(r->server->module_config);
    const char *alias = ap_context_prefix(r);
    const char *root = alias[0] != '\0' ? ap_context_document_root(r) : core->ap_document_root;
    return root != NULL && sc_span_starts_with(file, root)
               ? apr_pstrcat(r->pool, "<", alias, ">", file.data + strlen(root), NULL)
               : r->filename;
}

uint64_t sc_origin_of(const sc_lookup *lookup)
{
    request_rec *r = lookup->r;
    const sc_dir_config *config = lookup->exchange->config;
    sc_text text = {.pool = r->pool};
    sc_key_add_destination(&text, &(sc_key_source){.file = portable_file(r),
                                                   .path_info = r->path_info,
                                                   .arguments = r->args});
    uint64_t server = sc_config_portable_host_id(r->server) + sc_lookup_switches(r, config);
    return sc_hash(text.data, text.length, sc_key_fingerprint(&config->keys, server));
}
