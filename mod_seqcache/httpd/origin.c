#include "httpd/origin.h"

#include "base/hash.h"
#include "http/query.h"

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
static sc_span portable_proxy_url(const request_rec *r)
{
    sc_span file = sc_span_of(r->filename);
    const char *rewritten = apr_table_get(r->notes, "mod_rewrite_rewritten");
    const char *start = strstr(file.data, "://");
    bool is_chosen = may_interpolate || apr_table_get(r->notes, "rewrite-proxy") != NULL ||
                     r->prev != NULL || (rewritten != NULL && strcmp(rewritten, "0") != 0);
    if (start != NULL && !is_chosen) {
        file.data = start + strlen("://");
        file.data += strcspn(file.data, "/?");
    }
    return sc_span_of(file.data);
}

/* Each server may have its folders elsewhere, so an Alias counts by its name. */
static sc_span portable_file(request_rec *r)
{
    sc_span file = sc_span_of(r->filename);
    if (sc_span_starts_with(file, "proxy:")) {
        return portable_proxy_url(r);
    }
    const core_server_config *core = ap_get_core_module_config(r->server->module_config);
    const char *alias = ap_context_prefix(r);
    const char *root = alias[0] != '\0' ? ap_context_document_root(r) : core->ap_document_root;
    return root != NULL && sc_span_starts_with(file, root)
               ? sc_span_of(apr_pstrcat(r->pool, "<", alias, ">", file.data + strlen(root), NULL))
               : file;
}

static void add_url(sc_text *out, sc_span url)
{
    sc_span path = {0};
    sc_span_split(&url, '?', &path);
    sc_url_add_normal(out, path);
    sc_text_add_char(out, '\0');
    sc_query_add_canonical(out, url);
    sc_text_add_char(out, '\0');
}

uint64_t sc_origin_of(const sc_lookup *lookup)
{
    request_rec *r = lookup->r;
    const sc_dir_config *config = lookup->exchange->config;
    sc_text text = {.pool = r->pool};
    add_url(&text, portable_file(r));
    add_url(&text, sc_span_of(r->path_info));
    sc_query_add_canonical(&text, sc_span_of(r->args));
    uint64_t server = sc_config_portable_host_id(r->server) + sc_lookup_switches(r, config);
    return sc_hash(text.data, text.length, sc_key_fingerprint(&config->keys, server));
}
