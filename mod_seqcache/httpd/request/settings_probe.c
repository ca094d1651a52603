#include "httpd/request/settings_probe.h"

#include "http/key/query.h"

/* What mod_rewrite leaves as the file name after a rewrite in a directory. */
#define REDIRECT "redirect:"
#define MOST_REDIRECTS 4

void sc_settings_probe_begin(sc_context *context, request_rec *r)
{
    context->probe->config = sc_config_of(r);
    context->probe->path = r->uri;
    if (context->probe->checks_access) {
        r->the_request =
            apr_pstrcat(r->pool, "GET ", r->unparsed_uri, " ", r->main->protocol, NULL);
        context->probe->subrequest = r;
        ap_set_module_config(r->request_config, &seqcache_module, context);
        sc_settings_probe_pose(context, r);
    }
}

static bool is_probe(const sc_context *context, const request_rec *r)
{
    return context != NULL && context->probe != NULL && context->probe->subrequest == r;
}

void sc_settings_probe_pose(const sc_context *context, request_rec *r)
{
    if (is_probe(context, r) && !context->probe->is_redirected) {
        r->main = NULL;
    }
}

int sc_settings_probe_end_pose(request_rec *r)
{
    const sc_context *context = sc_context_of(r);
    if (is_probe(context, r)) {
        r->main = context->first;
    }
    return DECLINED;
}

/* httpd skips the access checks of a subrequest that has the very settings of its parent, though a
 * rule among them may look at the URL. So it gets a copy. */
int sc_settings_probe_go_on(const sc_context *context, request_rec *r)
{
    if (!context->probe->checks_access) {
        return DONE;
    }
    if (r->per_dir_config == r->main->per_dir_config) {
        r->per_dir_config =
            ap_merge_per_dir_configs(r->pool, r->per_dir_config, ap_create_per_dir_config(r->pool));
    }
    return OK;
}

/* The hooks of setup.c fill in the probe as they do a request's own settings. */
const char *sc_settings_probe_query(sc_context *context, const sc_resource *resource)
{
    request_rec *r = context->first;
    sc_url_settings probe = {0};
    context->probe = &probe;
    request_rec *subrequest = ap_sub_req_method_uri(
        "GET",
        apr_pstrcat(r->pool, sc_span_copy(r->pool, resource->path), "?", resource->query, NULL), r,
        NULL);
    context->probe = NULL;
    const sc_dir_config *config = probe.config != NULL ? probe.config : context->config;
    const char *shown = sc_query_divide(r->pool, &config->keys, resource->query).shown;
    ap_destroy_sub_req(subrequest);
    return shown;
}

static bool would_be_served(const sc_context *context, request_rec *r, const sc_dir_config *config)
{
    if (config == NULL || config->enabled != SC_ON || sc_config_bypasses(config, r)) {
        return false;
    }
    return context->sent.cookies == NULL ||
           !sc_cookies_divide(r->pool, &config->keys, context->sent.cookies).logged_in;
}

/* A rewrite may send this visitor to another script or backend than the page came from. */
static bool leads_to_page(const request_rec *r, sc_span key)
{
    return sc_key_leads_to(
        r->pool, key,
        &(sc_key_source){.file = r->filename, .path_info = r->path_info, .arguments = r->args});
}

bool sc_settings_probe_access(sc_context *context, sc_span key, bool is_shared)
{
    request_rec *r = context->first;
    sc_span host_name;
    const char *target = sc_span_copy(r->pool, sc_key_url(key, &host_name));
    bool is_allowed = true;
    for (int turn = 0; is_allowed && target != NULL; turn++) {
        sc_url_settings probe = {.checks_access = true, .is_redirected = turn > 0};
        context->probe = &probe;
        request_rec *subrequest = ap_sub_req_lookup_uri(target, r, NULL);
        context->probe = NULL;
        is_allowed = subrequest->status == HTTP_OK && turn <= MOST_REDIRECTS &&
                     (is_shared || subrequest->user == NULL) &&
                     (turn > 0 || would_be_served(context, subrequest, probe.config));
        target = sc_span_starts_with(sc_span_of(subrequest->filename), REDIRECT)
                     ? apr_pstrcat(r->pool, subrequest->filename + strlen(REDIRECT),
                                   subrequest->args != NULL ? "?" : NULL, subrequest->args, NULL)
                     : NULL;
        is_allowed = is_allowed && (target != NULL || leads_to_page(subrequest, key));
        ap_destroy_sub_req(subrequest);
    }
    return is_allowed;
}
