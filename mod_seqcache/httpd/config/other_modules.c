#include "httpd/config/other_modules.h"

#include "http/key/key_rules.h"

#include <mod_session.h>

#define ALL_PARTS (~0U)

static const module *session_module_record;
static unsigned parts_read_by_server;

static unsigned parts_named_in(const char *text)
{
    bool reads_query =
        ap_strcasestr(text, "query_string") != NULL || ap_strcasestr(text, "the_request") != NULL;
    return (reads_query ? SC_PARTS_OF_QUERY : 0) |
           (ap_strcasestr(text, "cookie") != NULL ? SC_PARTS_OF_COOKIES : 0) |
           (ap_strcasestr(text, "purpose") != NULL ? SC_PART_PURPOSE : 0);
}

static bool begins_with(const char *text, const char *start)
{
    return ap_cstr_casecmpn(text, start, strlen(start)) == 0;
}

static unsigned parts_read_by(const char *directive, const char *arguments)
{
    static const char *const readers[] = {"Rewrite", "RequestHeader", "SetEnvIf",
                                          "<If",     "<ElseIf",       "ProxyFCGISetEnvIf"};
    for (size_t i = 0; i < SC_COUNT(readers); i++) {
        if (begins_with(directive, readers[i])) {
            return parts_named_in(arguments);
        }
    }
    return begins_with(directive + (directive[0] == '<'), "LuaHook") ? ALL_PARTS : 0;
}

static unsigned parts_read_in_tree(const ap_directive_t *directive)
{
    unsigned parts = 0;
    for (; directive != NULL; directive = directive->next) {
        parts |= parts_read_by(directive->directive, directive->args) |
                 parts_read_in_tree(directive->first_child);
    }
    return parts;
}

void sc_other_modules_start(void)
{
    session_module_record = ap_find_linked_module("mod_session.c");
    parts_read_by_server = parts_read_in_tree(ap_conftree);
}

static const session_dir_conf *session_settings(const request_rec *r)
{
    const session_dir_conf *settings =
        session_module_record == NULL
            ? NULL
            : ap_get_module_config(r->per_dir_config, session_module_record);
    return settings != NULL && settings->enabled ? settings : NULL;
}

struct sc_session_copy {
    session_rec *session;
    session_rec content;
};

struct sc_session_copy *sc_session_copy(request_rec *r)
{
    APR_OPTIONAL_FN_TYPE(ap_session_load) *load = APR_RETRIEVE_OPTIONAL_FN(ap_session_load);
    session_rec *session = NULL;
    if (session_settings(r) == NULL || load == NULL || load(r, &session) != APR_SUCCESS ||
        session == NULL) {
        return NULL;
    }
    struct sc_session_copy copy = {session, *session};
    copy.content.entries = apr_table_copy(r->pool, session->entries);
    return apr_pmemdup(r->pool, &copy, sizeof copy);
}

void sc_session_restore(const struct sc_session_copy *copy)
{
    if (copy != NULL) {
        *copy->session = copy->content;
    }
}

const char *sc_session_header(const request_rec *r)
{
    const session_dir_conf *settings = session_settings(r);
    return settings != NULL && settings->header_set ? settings->header : NULL;
}

/* httpd carries the list across internal redirects. */
apr_array_header_t *sc_htaccess_files(const request_rec *r)
{
    const core_server_config *core = ap_get_core_module_config(r->server->module_config);
    apr_array_header_t *paths = apr_array_make(r->pool, 1, sizeof(const char *));
    for (const struct htaccess_result *file = r->htaccess; file != NULL; file = file->next) {
        for (const char *names = core->access_name; file->htaccess != NULL && *names != '\0';) {
            APR_ARRAY_PUSH(paths, const char *) =
                ap_make_full_path(r->pool, file->dir, ap_getword_conf(r->pool, &names));
        }
    }
    return paths;
}

static unsigned parts_read_in_file(apr_pool_t *pool, const char *path)
{
    ap_configfile_t *file;
    if (ap_pcfg_openfile(&file, pool, path) != APR_SUCCESS) {
        return 0;
    }
    unsigned parts = 0;
    char line[MAX_STRING_LEN];
    apr_status_t status;
    while ((status = ap_cfg_getline(line, sizeof line, file)) == APR_SUCCESS) {
        parts |= parts_read_by(line, line);
    }
    ap_cfg_closefile(file);
    return status == APR_EOF ? parts : ALL_PARTS;
}

unsigned sc_parts_that_rules_read(const request_rec *r)
{
    unsigned parts = parts_read_by_server;
    const apr_array_header_t *paths = sc_htaccess_files(r);
    for (int i = 0; i < paths->nelts; i++) {
        parts |= parts_read_in_file(r->pool, APR_ARRAY_IDX(paths, i, const char *));
    }
    return parts;
}
