#include "httpd/config/directives.h"

#include "httpd/config/readers.h"

#include <apr_lib.h>

static void note_line(const cmd_parms *cmd, sc_dir_config *config, const char *line)
{
    *(sc_config_line *)sc_push(cmd->pool, &config->lines, sizeof(sc_config_line)) =
        (sc_config_line){
            cmd->cmd->name, apr_pstrdup(cmd->pool, line),
            apr_psprintf(cmd->pool, "%s:%d", cmd->directive->filename, cmd->directive->line_num)};
}

/* Takes the line whole, since httpd would stop splitting it at 64 words. */
static const char *take_words(cmd_parms *cmd, void *config, const char *line)
{
    const sc_directive *directive = cmd->info;
    const char *problem = directive->is_global ? ap_check_cmd_context(cmd, GLOBAL_ONLY) : NULL;
    if (problem != NULL) {
        return problem;
    }
    if (!directive->is_global) {
        note_line(cmd, config, line);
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
static const char *read_expression(cmd_parms *cmd, const char *line, const ap_expr_info_t **rule)
{
    const char *rest = line;
    const char *word = ap_getword_conf(cmd->pool, &rest);
    const char *source = line[0] == '"' && *rest == '\0' ? word : line;
    const char *fault = NULL;
    *rule = ap_expr_parse_cmd(cmd, source, AP_EXPR_FLAG_DONT_VARY, &fault, NULL);
    return fault == NULL ? NULL
                         : apr_psprintf(cmd->pool, "%s: bad value '%s': %s; expected %s",
                                        cmd->cmd->name, source, fault, cmd->cmd->errmsg);
}

/* Whether an expression has a function, or a variable other than those of the request line. */
static bool reads_more_than_url(const char *source)
{
    static const char *const fixed[] = {"%{QUERY_STRING}", "%{REQUEST_URI}", "%{THE_REQUEST}"};
    for (const char *at = source; *at != '\0'; at++) {
        size_t i = 0;
        while (i < SC_COUNT(fixed) && strncmp(at, fixed[i], strlen(fixed[i])) != 0) {
            i++;
        }
        if ((at[0] == '%' && at[1] == '{' && i == SC_COUNT(fixed)) ||
            (apr_isalnum(at[0]) && at[1 + strspn(at + 1, " \t")] == '(')) {
            return true;
        }
    }
    return false;
}

static const char *take_bypass_rule(cmd_parms *cmd, void *data, const char *line)
{
    sc_dir_config *config = data;
    sc_bypass_rule *rule = sc_push(cmd->pool, &config->bypass_rules, sizeof *rule);
    note_line(cmd, config, line);
    rule->text = apr_pstrdup(cmd->pool, line);
    rule->may_change = reads_more_than_url(line);
    return read_expression(cmd, line, &rule->expression);
}

static const char *take_admin_rule(cmd_parms *cmd, void *data, const char *line)
{
    sc_dir_config *config = data;
    config->admin_rule_owner = cmd->server;
    return read_expression(cmd, line, &config->admin_rule);
}

#define ANYWHERE (RSRC_CONF | ACCESS_CONF)
#define DIRECTIVE(name, where, usage, ...) \
    AP_INIT_RAW_ARGS(name, take_words, (&(sc_directive){__VA_ARGS__}), where, usage)
#define GLOBAL(name, reader, most, usage) \
    DIRECTIVE(name, RSRC_CONF, usage, .read = (reader), .is_global = true, .most_words = (most))
#define LOCAL(name, reader, most, usage) \
    DIRECTIVE(name, ANYWHERE, usage, .read = (reader), .most_words = (most))
#define LIST(name, reader, field, usage) \
    DIRECTIVE(name, ANYWHERE, usage, .read = (reader), .offset = offsetof(sc_dir_config, field))
#define SWITCH(name, field)                                                         \
    DIRECTIVE(name, ANYWHERE, "On or Off", .read = sc_read_switch, .most_words = 1, \
              .offset = offsetof(sc_dir_config, field))

const command_rec sc_directives[] = {
    GLOBAL("SeqCacheSize", sc_read_size, 1, "one size from 512K to 512G, such as 256M"),
    GLOBAL("SeqCacheMaxEntries", sc_read_max_entries, 1, "one whole number from 1"),
    GLOBAL("SeqCachePack", sc_read_pack, 1, "On or Off"),
    GLOBAL("SeqCachePolicy", sc_read_policy, 1, "NAME[:option=value...], such as kp-gdsf:k=2"),
    GLOBAL("SeqCacheSession", sc_read_session, 0,
           "cookie NAME..., header NAME or client, then [timeout=TIME]"),
    GLOBAL("SeqCacheMining", sc_read_mining, 0,
           "[interval=TIME] [depth=N] [noise=X] [support=N] [confidence=X] [half-life=TIME]"),
    GLOBAL("SeqCacheStateFile", sc_read_state_file, 2, "PATH [interval=TIME], or none"),
    GLOBAL("SeqCacheRedis", sc_read_redis, 0,
           "URL [namespace=NAME] [share=on|off] [password-file=PATH] [timeout=TIME], or none"),

    LOCAL("SeqCache", sc_read_enabled, 1, "On or Off"),
    LIST("SeqCacheHandlers", sc_read_names, handlers, "names of handlers, or none"),
    LIST("SeqCacheKeyParams", sc_read_params, keys.key_params, "names of parameters, or none"),
    LIST("SeqCacheIgnoreParams", sc_read_patterns, keys.ignored_params,
         "patterns for names of parameters, or none"),
    LIST("SeqCacheKeyCookies", sc_read_tokens, keys.key_cookies, "names of cookies, or none"),
    LIST("SeqCacheKeyHeaders", sc_read_tokens, keys.key_headers, "names of headers, or none"),
    LOCAL("SeqCacheVersion", sc_read_version, 1, "one string"),
    LIST("SeqCacheIgnoreCookies", sc_read_ignored_cookies, keys.ignored_cookies,
         "patterns for names of cookies, or none"),
    LIST("SeqCacheBypassCookies", sc_read_patterns, keys.bypass_cookies,
         "patterns for names of cookies, or none"),
    LIST("SeqCachePassCookies", sc_read_passed_cookies, keys.passed_cookies,
         "patterns for names of cookies, or none"),
    LIST("SeqCacheLanguages", sc_read_languages, keys.languages, "language tags, or none"),
    AP_INIT_RAW_ARGS("SeqCacheBypassIf", take_bypass_rule, NULL, ANYWHERE, "an httpd expression"),
    LOCAL("SeqCacheRoute", sc_read_route, 2, "NAME [PATTERN]"),
    LOCAL("SeqCacheTTL", sc_read_ttl, 0,
          "TIME [max=TIME] [override] [heuristic] [adaptive] [min=TIME]"),
    LOCAL("SeqCacheStale", sc_read_stale, 0, "[revalidate=TIME] [error=TIME]"),
    LOCAL("SeqCacheWait", sc_read_wait, 1, "one time up to 10m, or 0"),
    LOCAL("SeqCachePrefetch", sc_read_prefetch, 0,
          "On or Off, then [confidence=X] [budget=N%] [rate=N] [by=WORD]"),
    LOCAL("SeqCacheWarm", sc_read_warm, 3, "On or Off, then [sitemap=PATH|auto|none] [rate=N]"),
    LOCAL("SeqCacheSpeculate", sc_read_speculate, 4,
          "On or Off, then [confidence=X] [links=N] [hover=on|off]"),
    LOCAL("SeqCacheAudit", sc_read_audit, 2, "Off, Shadow, Report or Protect, then [budget=N%]"),
    AP_INIT_RAW_ARGS("SeqCacheAdminIf", take_admin_rule, NULL, ANYWHERE, "an httpd expression"),
    SWITCH("SeqCachePurgeByGet", purges_by_get),
    LOCAL("SeqCacheLiteSpeed", sc_read_litespeed, 1, "On or Off"),
    LOCAL("SeqCacheESI", sc_read_esi, 3, "On or Off, then [parse=asked|html] [timeout=TIME]"),
    SWITCH("SeqCacheForwardTags", forward_tags),
    LOCAL("SeqCacheMaxObjectSize", sc_read_max_object, 1, "one size up to 1G, such as 2M"),
    SWITCH("SeqCacheClientControl", client_control),
    LOCAL("SeqCacheBodyEnd", sc_read_body_end, 1, "one pattern, or none"),
    LOCAL("SeqCacheProvides", sc_read_provides, 3, "MODEL select=PATH key=PATH, or none"),
    LOCAL("SeqCacheAnswers", sc_read_answers, 4,
          "MODEL param=NAME [select=PATH] [fields=A,B], or none"),
    LOCAL("SeqCacheSlice", sc_read_slice, 3, "select=PATH offset=PARAM limit=PARAM, or none"),
    {0}};
