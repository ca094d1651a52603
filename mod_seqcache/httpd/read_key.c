/* The directives that say what names a page. */
#include "httpd/readers.h"

#include <apr_lib.h>

static const char *add_to_list(cmd_parms *cmd, sc_dir_config *config, int count,
                               char *const words[], bool are_patterns)
{
    const sc_names **list = sc_field_of(cmd, config);
    const char *problem = NULL;
    for (int i = 0; i < count && problem == NULL; i++) {
        problem = words[i][0] == '\0' ? "bad value '': expected a name"
                                      : sc_names_add(cmd->pool, list, words[i], are_patterns);
    }
    return problem;
}

const char *sc_read_names(cmd_parms *cmd, sc_dir_config *config, int count, char *const words[])
{
    return add_to_list(cmd, config, count, words, false);
}

/* `id,page` would be one name that no URL has, and every parameter would be hidden. */
const char *sc_read_params(cmd_parms *cmd, sc_dir_config *config, int count, char *const words[])
{
    for (int i = 0; i < count; i++) {
        if (strpbrk(words[i], "&=,?#") != NULL) {
            return apr_psprintf(cmd->pool,
                                "bad name '%s': expected one name a word, without & = , ? or #",
                                words[i]);
        }
    }
    return add_to_list(cmd, config, count, words, false);
}

const char *sc_read_tokens(cmd_parms *cmd, sc_dir_config *config, int count, char *const words[])
{
    const char *problem = NULL;
    for (int i = 0; i < count && problem == NULL; i++) {
        problem = sc_check_token(cmd->pool, words[i]);
    }
    return problem != NULL ? problem : add_to_list(cmd, config, count, words, false);
}

const char *sc_read_patterns(cmd_parms *cmd, sc_dir_config *config, int count, char *const words[])
{
    return add_to_list(cmd, config, count, words, true);
}

static const char *find_session_cookie(const sc_names *added)
{
    if (sc_pattern_match(sc_server.session.common_cookies, sc_span_of(added->text)) == SC_MATCH) {
        return added->text;
    }
    for (const char *const *name = sc_built_in_lists[SC_SESSION_COOKIES]; *name != NULL; name++) {
        if (strcmp(*name, added->text) == 0 ||
            (apr_isalpha(**name) && strpbrk(*name, ".?") == NULL &&
             sc_pattern_match(added->pattern, sc_span_of(*name)) == SC_MATCH)) {
            return *name;
        }
    }
    SC_EACH_NAME (name, sc_server.session.cookies) {
        if (sc_pattern_match(added->pattern, sc_span_of(name->text)) == SC_MATCH) {
            return name->text;
        }
    }
    return NULL;
}

const char *sc_read_ignored_cookies(cmd_parms *cmd, sc_dir_config *config, int count,
                                    char *const words[])
{
    const sc_names *earlier = config->keys.ignored_cookies;
    const char *problem = add_to_list(cmd, config, count, words, true);
    SC_EACH_NAME (added, config->keys.ignored_cookies) {
        if (added == earlier) {
            break;
        }
        const char *cookie = find_session_cookie(added);
        if (cookie != NULL) {
            ap_log_error(APLOG_MARK, APLOG_WARNING, 0, cmd->server,
                         "SeqCacheIgnoreCookies %s (line %d of %s) hides the session cookie %s: "
                         "the application will see no session here",
                         added->text, cmd->directive->line_num, cmd->directive->filename, cookie);
        }
    }
    return problem;
}

const char *sc_read_version(cmd_parms *cmd, sc_dir_config *config, int count, char *const words[])
{
    config->keys.version = words[0];
    return NULL;
}
