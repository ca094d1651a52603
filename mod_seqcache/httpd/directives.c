#include "httpd/directives.h"

#include "base/text.h"

#include <ap_expr.h>
#include <apr_lib.h>

#define LONGEST_TIME (3650 * SC_DAY)
#define LARGEST_OBJECT SC_GIB

/* Reads the words of a directive. Returns NULL, or a message without the directive's name. */
typedef const char *reader(cmd_parms *cmd, sc_dir_config *config, int count, char *const words[]);

typedef struct {
    reader *read;
    bool is_global;
    int most_words; /* 0 for any number */
    size_t offset;  /* of the list or switch that it sets, in an sc_dir_config */
} directive;

static const char *read_options(apr_pool_t *pool, const sc_option *options, int count,
                                char *const words[], void *target)
{
    const char *problem = NULL;
    for (int i = 0; i < count && problem == NULL; i++) {
        problem = sc_parse_option(pool, options, words[i], target);
    }
    return problem;
}

static const char *read_size(cmd_parms *cmd, sc_dir_config *config, int count, char *const words[])
{
    static const sc_option size = {.kind = SC_VALUE_SIZE, .low = SC_MIN_SIZE, .high = SC_MAX_SIZE};
    return sc_parse_value(cmd->pool, &size, words[0], &sc_server.size);
}

static const char *read_max_entries(cmd_parms *cmd, sc_dir_config *config, int count,
                                    char *const words[])
{
    static const sc_option entries = {.kind = SC_VALUE_COUNT, .low = 1, .high = INT32_MAX};
    return sc_parse_value(cmd->pool, &entries, words[0], &sc_server.max_entries);
}

static const char *read_policy(cmd_parms *cmd, sc_dir_config *config, int count,
                               char *const words[])
{
    return sc_policy_parse(cmd->pool, words[0], &sc_server.policy);
}

static const char *read_mining(cmd_parms *cmd, sc_dir_config *config, int count,
                               char *const words[])
{
    return read_options(cmd->pool, sc_mining_options, count, words, &sc_server.mining);
}

/* A name of a header or a cookie. */
static const char *check_token(apr_pool_t *pool, const char *word)
{
    if (word[0] != '\0' && *ap_scan_http_token(word) == '\0') {
        return NULL;
    }
    return apr_psprintf(
        pool, "bad name '%s': expected letters, digits and !#$%%&'*+-.^_`|~, one name a word",
        word);
}

static const char *read_session_names(apr_pool_t *pool, int count, char *const words[])
{
    sc_session_rules *rules = &sc_server.session;
    if (rules->source == SC_SESSION_BY_CLIENT && count > 1) {
        return apr_psprintf(pool, "bad option '%s': expected only timeout=TIME after client",
                            words[1]);
    }
    if (rules->source == SC_SESSION_BY_HEADER && count != 2) {
        return apr_psprintf(pool, "bad value '%s': expected header and one NAME", words[count - 1]);
    }
    if (rules->source == SC_SESSION_BY_COOKIE && count == 1) {
        return "bad value 'cookie': expected cookie and at least one NAME";
    }
    rules->cookies = NULL;
    rules->header = words[count - 1];
    const char *problem = NULL;
    for (int i = 1; i < count && problem == NULL; i++) {
        problem = check_token(pool, words[i]);
        sc_names_add(pool, &rules->cookies, words[i], false);
    }
    return problem;
}

static const char *read_session(cmd_parms *cmd, sc_dir_config *config, int count,
                                char *const words[])
{
    static const char *const sources[] = {"cookie", "header", "client", NULL};
    static const sc_option source = {.kind = SC_VALUE_CHOICE, .choices = sources};
    static const sc_option options[] = {{"timeout", SC_VALUE_TIME,
                                         offsetof(sc_mining, session_timeout), SC_MINER_PERIOD,
                                         30 * SC_DAY, NULL},
                                        {0}};
    int names = 0;
    while (names < count && strchr(words[names], '=') == NULL) {
        names++;
    }
    const char *problem =
        read_options(cmd->pool, options, count - names, words + names, &sc_server.mining);
    if (problem != NULL || names == 0) {
        return problem;
    }
    problem = sc_parse_value(cmd->pool, &source, words[0], &sc_server.session.source);
    return problem != NULL ? problem : read_session_names(cmd->pool, names, words);
}

static void *field_of(const cmd_parms *cmd, sc_dir_config *config)
{
    return (char *)config + ((const directive *)cmd->info)->offset;
}

static const char *read_switch(cmd_parms *cmd, sc_dir_config *config, int count,
                               char *const words[])
{
    static const char *const choices[] = {"On", "Off", NULL};
    static const sc_option option = {.kind = SC_VALUE_CHOICE, .choices = choices};
    uint32_t position = 0;
    const char *problem = sc_parse_value(cmd->pool, &option, words[0], &position);
    *(sc_switch *)field_of(cmd, config) = position == 0 ? SC_ON : SC_OFF;
    return problem;
}

static const char *add_to_list(cmd_parms *cmd, sc_dir_config *config, int count,
                               char *const words[], bool are_patterns)
{
    const sc_names **list = field_of(cmd, config);
    const char *problem = NULL;
    for (int i = 0; i < count && problem == NULL; i++) {
        problem = words[i][0] == '\0' ? "bad value '': expected a name"
                                      : sc_names_add(cmd->pool, list, words[i], are_patterns);
    }
    return problem;
}

static const char *read_names(cmd_parms *cmd, sc_dir_config *config, int count, char *const words[])
{
    return add_to_list(cmd, config, count, words, false);
}

/* `id,page` would be one name that no URL has, and every parameter would be hidden. */
static const char *read_params(cmd_parms *cmd, sc_dir_config *config, int count,
                               char *const words[])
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

static const char *read_tokens(cmd_parms *cmd, sc_dir_config *config, int count,
                               char *const words[])
{
    const char *problem = NULL;
    for (int i = 0; i < count && problem == NULL; i++) {
        problem = check_token(cmd->pool, words[i]);
    }
    return problem != NULL ? problem : add_to_list(cmd, config, count, words, false);
}

static const char *read_patterns(cmd_parms *cmd, sc_dir_config *config, int count,
                                 char *const words[])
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

static const char *read_ignored_cookies(cmd_parms *cmd, sc_dir_config *config, int count,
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

static const char *read_version(cmd_parms *cmd, sc_dir_config *config, int count,
                                char *const words[])
{
    config->keys.version = words[0];
    return NULL;
}

static void *push(apr_pool_t *pool, apr_array_header_t **array, size_t size)
{
    if (*array == NULL) {
        *array = apr_array_make(pool, 2, (int)size);
    }
    return apr_array_push(*array);
}

static const char *read_route(cmd_parms *cmd, sc_dir_config *config, int count, char *const words[])
{
    if (words[0][0] == '\0' || strlen(words[0]) >= SC_ROUTE_NAME_SIZE) {
        return apr_psprintf(cmd->pool, "bad name '%s': expected 1 to %d characters", words[0],
                            SC_ROUTE_NAME_SIZE - 1);
    }
    sc_route_rule *rule = push(cmd->pool, &config->route_rules, sizeof *rule);
    rule->name = words[0];
    return count == 1 ? NULL
                      : sc_pattern_compile(cmd->pool, words[1], SC_MATCH_ANYWHERE, &rule->pattern);
}

static const char *read_ttl(cmd_parms *cmd, sc_dir_config *config, int count, char *const words[])
{
    static const sc_option ttl = {.kind = SC_VALUE_TIME, .high = LONGEST_TIME};
    static const sc_option options[] = {
        {"max", SC_VALUE_TIME, offsetof(sc_lifetime_rules, max), 0, LONGEST_TIME, NULL},
        {"override", SC_VALUE_FLAG, offsetof(sc_lifetime_rules, override), 0, 0, NULL},
        {"heuristic", SC_VALUE_FLAG, offsetof(sc_lifetime_rules, heuristic), 0, 0, NULL},
        {0}};
    sc_lifetime_rules *rules = apr_pmemdup(cmd->pool, &sc_default_lifetime, sizeof *rules);
    config->lifetime = rules;
    const char *problem = sc_parse_value(cmd->pool, &ttl, words[0], &rules->ttl);
    return problem != NULL ? problem
                           : read_options(cmd->pool, options, count - 1, words + 1, rules);
}

static const char *read_max_object(cmd_parms *cmd, sc_dir_config *config, int count,
                                   char *const words[])
{
    static const sc_option size = {.kind = SC_VALUE_SIZE, .low = 1, .high = LARGEST_OBJECT};
    const char *problem = sc_parse_value(cmd->pool, &size, words[0], &config->max_object);
    sc_server.largest_max_object = SC_MAX(sc_server.largest_max_object, config->max_object);
    return problem;
}

static const char *read_body_end(cmd_parms *cmd, sc_dir_config *config, int count,
                                 char *const words[])
{
    sc_body_end *end = apr_pcalloc(cmd->pool, sizeof *end);
    config->body_end = end;
    return ap_cstr_casecmp(words[0], "none") == 0
               ? NULL
               : sc_pattern_compile(cmd->pool, words[0], SC_MATCH_ANYWHERE, &end->pattern);
}

/* Takes the line whole, since httpd would stop splitting it at 64 words. */
static const char *take_words(cmd_parms *cmd, void *config, const char *line)
{
    const directive *directive = cmd->info;
    const char *problem = directive->is_global ? ap_check_cmd_context(cmd, GLOBAL_ONLY) : NULL;
    if (problem != NULL) {
        return problem;
    }
    apr_array_header_t *words = apr_array_make(cmd->temp_pool, 4, sizeof(char *));
    for (const char *rest = line; *rest != '\0';) {
        APR_ARRAY_PUSH(words, char *) = ap_getword_conf(cmd->pool, &rest);
    }
    if (words->nelts == 0 || (directive->most_words != 0 && words->nelts > directive->most_words)) {
        problem = apr_psprintf(cmd->pool, "bad value '%s': expected %s", line, cmd->cmd->errmsg);
    } else {
        problem = directive->read(cmd, config, words->nelts, (char *const *)words->elts);
    }
    return problem == NULL ? NULL : apr_pstrcat(cmd->pool, cmd->cmd->name, ": ", problem, NULL);
}

/* The expression may stand bare or in quotes, as after `Require expr`. */
static const char *take_bypass_rule(cmd_parms *cmd, void *data, const char *line)
{
    sc_dir_config *config = data;
    const char *rest = line;
    const char *word = ap_getword_conf(cmd->pool, &rest);
    const char *source = line[0] == '"' && *rest == '\0' ? word : line;
    const char *fault = NULL;
    ap_expr_info_t *rule = ap_expr_parse_cmd(cmd, source, AP_EXPR_FLAG_DONT_VARY, &fault, NULL);
    if (fault != NULL) {
        return apr_psprintf(cmd->pool, "%s: bad value '%s': %s; expected %s", cmd->cmd->name,
                            source, fault, cmd->cmd->errmsg);
    }
    *(ap_expr_info_t **)push(cmd->pool, &config->bypass_rules, sizeof rule) = rule;
    return NULL;
}

#define ANYWHERE (RSRC_CONF | ACCESS_CONF)
#define DIRECTIVE(name, where, usage, ...) \
    AP_INIT_RAW_ARGS(name, take_words, (&(directive){__VA_ARGS__}), where, usage)
#define GLOBAL(name, reader, most, usage) \
    DIRECTIVE(name, RSRC_CONF, usage, .read = (reader), .is_global = true, .most_words = (most))
#define LOCAL(name, reader, most, usage) \
    DIRECTIVE(name, ANYWHERE, usage, .read = (reader), .most_words = (most))
#define LIST(name, reader, field, usage) \
    DIRECTIVE(name, ANYWHERE, usage, .read = (reader), .offset = offsetof(sc_dir_config, field))
#define SWITCH(name, field)                                                      \
    DIRECTIVE(name, ANYWHERE, "On or Off", .read = read_switch, .most_words = 1, \
              .offset = offsetof(sc_dir_config, field))

const command_rec sc_directives[] = {
    GLOBAL("SeqCacheSize", read_size, 1, "one size from 512K to 512G, such as 256M"),
    GLOBAL("SeqCacheMaxEntries", read_max_entries, 1, "one whole number from 1"),
    GLOBAL("SeqCachePolicy", read_policy, 1, "NAME[:option=value...], such as kp-gdsf:k=2"),
    GLOBAL("SeqCacheSession", read_session, 0,
           "cookie NAME..., header NAME or client, then [timeout=TIME]"),
    GLOBAL("SeqCacheMining", read_mining, 0,
           "[interval=TIME] [depth=N] [noise=X] [support=N] [confidence=X] [half-life=TIME]"),

    SWITCH("SeqCache", enabled),
    LIST("SeqCacheHandlers", read_names, handlers, "names of handlers, or none"),
    LIST("SeqCacheKeyParams", read_params, keys.key_params, "names of parameters, or none"),
    LIST("SeqCacheIgnoreParams", read_patterns, keys.ignored_params,
         "patterns for names of parameters, or none"),
    LIST("SeqCacheKeyCookies", read_tokens, keys.key_cookies, "names of cookies, or none"),
    LIST("SeqCacheKeyHeaders", read_tokens, keys.key_headers, "names of headers, or none"),
    LOCAL("SeqCacheVersion", read_version, 1, "one string"),
    LIST("SeqCacheIgnoreCookies", read_ignored_cookies, keys.ignored_cookies,
         "patterns for names of cookies, or none"),
    LIST("SeqCacheBypassCookies", read_patterns, keys.bypass_cookies,
         "patterns for names of cookies, or none"),
    AP_INIT_RAW_ARGS("SeqCacheBypassIf", take_bypass_rule, NULL, ANYWHERE, "an httpd expression"),
    LOCAL("SeqCacheRoute", read_route, 2, "NAME [PATTERN]"),
    LOCAL("SeqCacheTTL", read_ttl, 0, "TIME [max=TIME] [override] [heuristic]"),
    LOCAL("SeqCacheMaxObjectSize", read_max_object, 1, "one size up to 1G, such as 2M"),
    SWITCH("SeqCacheClientControl", client_control),
    LOCAL("SeqCacheBodyEnd", read_body_end, 1, "one pattern, or none"),
    {0}};
