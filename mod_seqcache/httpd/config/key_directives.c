/* The directives that say what names a page. */
#include "http/key/cookies.h"
#include "httpd/config/readers.h"

#include "base/hash.h"

#include <apr_lib.h>
#include <http_main.h>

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

/* `id,page` would be one name that no URL has, and every parameter would be stripped. */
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

static const char *find_on_list(apr_pool_t *pool, const sc_name_set *named, const char *word,
                                sc_built_in list)
{
    const char *own = sc_name_example(pool, word);
    if (sc_name_set_match(sc_server.built_in[list], sc_span_of(own != NULL ? own : word)) ==
        SC_MATCH) {
        return word;
    }
    for (const char *const *item = sc_built_in_lists[list]; *item != NULL; item++) {
        const char *example = sc_name_example(pool, *item);
        if (strcmp(*item, word) == 0 ||
            (example != NULL && sc_name_set_match(named, sc_span_of(example)) == SC_MATCH)) {
            return example != NULL ? example : word;
        }
    }
    return NULL;
}

/* A name on a built-in list that the pattern `word` covers, or NULL. */
static const char *find_covered(apr_pool_t *pool, const char *word, sc_built_in list)
{
    sc_name_set *named = sc_name_set_make(pool);
    if (sc_name_set_add(named, word) != NULL) {
        return NULL;
    }
    SC_EACH_NAME (name, list == SC_SESSION_COOKIES ? sc_server.session.cookies : NULL) {
        if (sc_name_set_match(named, sc_span_of(name->text)) == SC_MATCH) {
            return name->text;
        }
    }
    return find_on_list(pool, named, word, list);
}

/* A virtual host has no log of its own yet, so the warning goes to the main server's. */
const char *sc_read_ignored_cookies(cmd_parms *cmd, sc_dir_config *config, int count,
                                    char *const words[])
{
    for (int i = 0; i < count; i++) {
        const char *cookie = find_covered(cmd->temp_pool, words[i], SC_SESSION_COOKIES);
        if (cookie != NULL) {
            ap_log_error(APLOG_MARK, APLOG_WARNING, 0, ap_server_conf,
                         "SeqCacheIgnoreCookies %s (line %d of %s) hides the session cookie %s: "
                         "the application will see no session here",
                         words[i], cmd->directive->line_num, cmd->directive->filename, cookie);
        }
    }
    return add_to_list(cmd, config, count, words, true);
}

static const char *refuse_secret(apr_pool_t *pool, const char *word)
{
    static const struct {
        sc_built_in list;
        const char *kind;
    } secrets[] = {
        {SC_SESSION_COOKIES, "session"}, {SC_LOGIN_COOKIES, "login"}, {SC_CSRF_COOKIES, "CSRF"}};
    const char *cookie = word;
    const char *kind = sc_cookie_secret_of(sc_server.built_in, sc_span_of(word));
    for (size_t i = 0; kind == NULL && i < SC_COUNT(secrets); i++) {
        cookie = find_covered(pool, word, secrets[i].list);
        kind = cookie != NULL ? secrets[i].kind : NULL;
    }
    return kind == NULL ? NULL
                        : apr_psprintf(pool,
                                       "bad name '%s': it covers the %s cookie %s, and pages made "
                                       "for one visitor would be shared; expected cookies that no "
                                       "page depends on",
                                       word, kind, cookie);
}

const char *sc_read_passed_cookies(cmd_parms *cmd, sc_dir_config *config, int count,
                                   char *const words[])
{
    const char *problem = NULL;
    for (int i = 0; i < count && problem == NULL; i++) {
        problem = refuse_secret(cmd->pool, words[i]);
    }
    return problem != NULL ? problem : add_to_list(cmd, config, count, words, true);
}

static bool is_language_tag(const char *word)
{
    const char *end = word;
    while (apr_isalnum(*end) || (*end == '-' && apr_isalnum(end[1]))) {
        end++;
    }
    return apr_isalpha(word[0]) && *end == '\0';
}

const char *sc_read_languages(cmd_parms *cmd, sc_dir_config *config, int count, char *const words[])
{
    for (int i = 0; i < count; i++) {
        if (!is_language_tag(words[i])) {
            return apr_psprintf(cmd->pool,
                                "bad language '%s': expected one tag a word, such as en or pt-BR",
                                words[i]);
        }
    }
    return add_to_list(cmd, config, count, words, false);
}

const char *sc_read_version(cmd_parms *cmd, sc_dir_config *config, int count, char *const words[])
{
    config->keys.version = words[0];
    sc_server.version = (uint32_t)sc_hash_text(words[0], sc_server.version);
    return NULL;
}
