#include "httpd/fetch/portable_key.h"

#include "base/hash.h"
#include "httpd/config/other_modules.h"

#include <apr_cstr.h>

static bool may_interpolate, may_choose_handler;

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

static bool has_chosen_handler(const ap_directive_t *directive)
{
    for (; directive != NULL; directive = directive->next) {
        const char *name = directive->directive;
        bool is_condition = apr_cstr_casecmp(name, "<If") == 0 ||
                            apr_cstr_casecmpn(name, "<Else", strlen("<Else")) == 0;
        if ((is_condition && has_directive(directive->first_child, "SetHandler")) ||
            (apr_cstr_casecmp(name, "SetHandler") == 0 && strchr(directive->args, '%') != NULL) ||
            (apr_cstr_casecmp(name, "RewriteRule") == 0 &&
             strcasestr(directive->args, "=proxy:") != NULL) ||
            has_chosen_handler(directive->first_child)) {
            return true;
        }
    }
    return false;
}

void sc_portable_key_start(void)
{
    may_interpolate = has_directive(ap_conftree, "ProxyPassInterpolateEnv");
    may_choose_handler = has_chosen_handler(ap_conftree);
}

/* Each server may have a backend of its own. But where a rewrite or a variable has chosen it,
 * perhaps by the visitor, the backend is all that tells two pages apart. */
static const char *portable_proxy_url(const request_rec *r, const char *url)
{
    const char *rewritten = apr_table_get(r->notes, "mod_rewrite_rewritten");
    const char *start = strstr(url, "://");
    bool is_chosen = may_interpolate || apr_table_get(r->notes, "rewrite-proxy") != NULL ||
                     r->prev != NULL || (rewritten != NULL && strcmp(rewritten, "0") != 0);
    if (start == NULL || is_chosen) {
        return url;
    }
    const char *backend = start + strlen("://");
    return apr_pstrcat(r->pool, "proxy:", backend + strcspn(backend, "/?"), NULL);
}

/* Each server may have its folders elsewhere, so an Alias counts by its name. */
static const char *portable_file(request_rec *r, const char *name)
{
    sc_span file = sc_span_of(name);
    if (sc_span_starts_with(file, "proxy:")) {
        return portable_proxy_url(r, name);
    }
    const core_server_config *core = ap_get_core_module_config(r->server->module_config);
    const char *alias = ap_context_prefix(r);
    const char *root = alias[0] != '\0' ? ap_context_document_root(r) : core->ap_document_root;
    return root != NULL && sc_span_starts_with(file, root)
               ? apr_pstrcat(r->pool, "<", alias, ">", file.data + strlen(root), NULL)
               : name;
}

uint64_t sc_portable_key_of(const sc_lookup *lookup)
{
    request_rec *r = lookup->r;
    const sc_dir_config *config = lookup->context->config;
    sc_text text = {.pool = r->pool};
    sc_key_add_destination(&text, &(sc_key_source){.file = portable_file(r, lookup->target.file),
                                                   .path_info = r->path_info,
                                                   .arguments = lookup->target.arguments});
    uint64_t server = sc_config_portable_host_id(r->server) + sc_lookup_switches(r, config) +
                      (lookup->is_by_handler ? lookup->request.handler : 0);
    return sc_hash(text.data, text.length, sc_key_fingerprint(&config->keys, server));
}

/* Each server may have a backend of its own in SetHandler too, unless a rule may have chosen it. */
bool sc_portable_is_same_handler(const sc_lookup *lookup, const sc_page *page)
{
    const request_rec *r = lookup->r;
    return page->made.is_proxied && sc_span_starts_with(sc_span_of(r->handler), "proxy:") &&
           !may_choose_handler && sc_htaccess_files(r)->nelts == 0;
}
