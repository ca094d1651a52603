/* The directives that say how a page is kept. */
#include "httpd/config/readers.h"
#include "prefetch/fetcher.h"

#define LONGEST_TIME (3650 * SC_DAY)
#define LONGEST_WAIT (10 * SC_MINUTE)
#define LARGEST_OBJECT SC_GIB
#define USUAL_FRAGMENT_TIMEOUT (10 * SC_SECOND)
#define USUAL_AUDIT_BUDGET 0.02

/* Without `min` or `max`, an adaptive lifetime stays within this factor of its first value. */
#define ADAPTIVE_REACH 10

static const char *read_on_or_off(apr_pool_t *pool, const char *word, sc_switch *target)
{
    static const char *const choices[] = {"On", "Off", NULL};
    static const sc_option option = {.kind = SC_VALUE_CHOICE, .choices = choices};
    uint32_t position = 0;
    const char *problem = sc_parse_value(pool, &option, word, &position);
    *target = position == 0 ? SC_ON : SC_OFF;
    return problem;
}

static const char *plain_location(const cmd_parms *cmd)
{
    const ap_directive_t *section = cmd->directive->parent;
    while (section != NULL && ap_cstr_casecmp(section->directive, "<Location") != 0) {
        section =
            ap_cstr_casecmpn(section->directive, "<If", 3) == 0 && section->directive[3] != '\0'
                ? section->parent
                : NULL;
    }
    return section != NULL && section->args[0] != '~' && cmd->path != NULL && cmd->path[0] == '/' &&
                   !ap_is_matchexp(cmd->path)
               ? apr_pstrdup(cmd->pool, cmd->path)
               : NULL;
}

const char *sc_read_enabled(cmd_parms *cmd, sc_dir_config *config, int count, char *const words[])
{
    const char *problem = read_on_or_off(cmd->pool, words[0], &config->enabled);
    sc_server.is_on_anywhere |= config->enabled == SC_ON;
    *(sc_scope *)sc_push(cmd->pool, &sc_server.scopes, sizeof(sc_scope)) =
        (sc_scope){cmd->server, plain_location(cmd), config->enabled == SC_ON};
    return problem;
}

const char *sc_read_switch(cmd_parms *cmd, sc_dir_config *config, int count, char *const words[])
{
    return read_on_or_off(cmd->pool, words[0], sc_field_of(cmd, config));
}

const char *sc_read_route(cmd_parms *cmd, sc_dir_config *config, int count, char *const words[])
{
    if (words[0][0] == '\0' || strlen(words[0]) >= SC_ROUTE_NAME_SIZE) {
        return apr_psprintf(cmd->pool, "bad name '%s': expected 1 to %d characters", words[0],
                            SC_ROUTE_NAME_SIZE - 1);
    }
    sc_route_rule *rule = sc_push(cmd->pool, &config->route_rules, sizeof *rule);
    rule->name = words[0];
    return count == 1 ? NULL
                      : sc_pattern_compile(cmd->pool, words[1], SC_MATCH_ANYWHERE, &rule->pattern);
}

static const char *settle_range(apr_pool_t *pool, sc_ttl *ttl)
{
    sc_lifetime_range *range = &ttl->range;
    const char *min = apr_pstrcat(pool, "min=", sc_format_time(pool, range->min), NULL);
    if (!ttl->is_adaptive) {
        return range->min == 0
                   ? NULL
                   : apr_psprintf(pool, "bad option '%s': expected only with adaptive", min);
    }
    if (ttl->rules.ttl == 0 || ttl->rules.max == 0) {
        return "bad value '0': expected times above 0 with adaptive";
    }
    range->first = ttl->rules.ttl;
    range->max = ttl->rules.max != SC_NEVER ? ttl->rules.max
                                            : SC_MAX(ADAPTIVE_REACH * range->first, range->min);
    if (range->min > range->max) {
        return apr_psprintf(pool, "bad option '%s': expected at most max=%s", min,
                            sc_format_time(pool, range->max));
    }
    if (range->min == 0) {
        range->min = SC_CLAMP(range->first / ADAPTIVE_REACH, 1, range->max);
    }
    return NULL;
}

const char *sc_read_litespeed(cmd_parms *cmd, sc_dir_config *config, int count, char *const words[])
{
    const char *problem = read_on_or_off(cmd->pool, words[0], &config->litespeed);
    config->keys.is_litespeed = config->litespeed == SC_ON;
    return problem;
}

const char *sc_read_esi(cmd_parms *cmd, sc_dir_config *config, int count, char *const words[])
{
    typedef struct {
        uint32_t parse;
        sc_time timeout;
    } values;
    static const char *const parsed[] = {"asked", "html", NULL};
    static const sc_option options[] = {
        {"parse", SC_VALUE_CHOICE, offsetof(values, parse), 0, 0, parsed},
        {"timeout", SC_VALUE_TIME, offsetof(values, timeout), SC_MILLISECOND, SC_HOUR, NULL},
        {0}};
    values given = {.timeout = USUAL_FRAGMENT_TIMEOUT};
    sc_switch enabled = SC_UNSET;
    const char *problem = read_on_or_off(cmd->pool, words[0], &enabled);
    if (problem == NULL) {
        problem = sc_read_options(cmd->pool, options, count - 1, words + 1, &given);
    }
    sc_esi_rules rules = {enabled == SC_ON ? SC_ESI_ASKED + given.parse : SC_ESI_OFF,
                          given.timeout};
    config->esi = apr_pmemdup(cmd->pool, &rules, sizeof rules);
    config->keys.esi = rules.mode;
    sc_server.has_esi |= enabled == SC_ON;
    return problem;
}

const char *sc_read_speculate(cmd_parms *cmd, sc_dir_config *config, int count, char *const words[])
{
    static const sc_speculation defaults = {.confidence = 0.15, .links = 3, .hover = true};
    static const sc_option options[] = {
        {"confidence", SC_VALUE_NUMBER, offsetof(sc_speculation, confidence), 0, 1, NULL},
        {"links", SC_VALUE_COUNT, offsetof(sc_speculation, links), 0, SC_MOST_HINTS, NULL},
        {"hover", SC_VALUE_SWITCH, offsetof(sc_speculation, hover), 0, 0, NULL},
        {0}};
    sc_speculation *speculation = apr_pmemdup(cmd->pool, &defaults, sizeof defaults);
    config->speculation = speculation;
    const char *problem = read_on_or_off(cmd->pool, words[0], &speculation->enabled);
    if (speculation->enabled == SC_ON) {
        *(const server_rec **)sc_push(cmd->pool, &sc_server.speculating_hosts,
                                      sizeof(server_rec *)) = cmd->server;
    }
    return problem != NULL ? problem
                           : sc_read_options(cmd->pool, options, count - 1, words + 1, speculation);
}

const char *sc_read_ttl(cmd_parms *cmd, sc_dir_config *config, int count, char *const words[])
{
    static const sc_option time = {.kind = SC_VALUE_TIME, .high = LONGEST_TIME};
    static const sc_option options[] = {
        {"max", SC_VALUE_TIME, offsetof(sc_ttl, rules.max), 0, LONGEST_TIME, NULL},
        {"override", SC_VALUE_FLAG, offsetof(sc_ttl, rules.override), 0, 0, NULL},
        {"heuristic", SC_VALUE_FLAG, offsetof(sc_ttl, rules.heuristic), 0, 0, NULL},
        {"adaptive", SC_VALUE_FLAG, offsetof(sc_ttl, is_adaptive), 0, 0, NULL},
        {"min", SC_VALUE_TIME, offsetof(sc_ttl, range.min), SC_MILLISECOND, LONGEST_TIME, NULL},
        {0}};
    sc_ttl *ttl = apr_pmemdup(cmd->pool, &sc_default_ttl, sizeof *ttl);
    config->ttl = ttl;
    const char *problem = sc_parse_value(cmd->pool, &time, words[0], &ttl->rules.ttl);
    if (problem == NULL) {
        problem = sc_read_options(cmd->pool, options, count - 1, words + 1, ttl);
    }
    return problem != NULL ? problem : settle_range(cmd->pool, ttl);
}

const char *sc_read_stale(cmd_parms *cmd, sc_dir_config *config, int count, char *const words[])
{
    static const sc_option options[] = {
        {"revalidate", SC_VALUE_TIME, offsetof(sc_stale_windows, revalidate), 0, LONGEST_TIME,
         NULL},
        {"error", SC_VALUE_TIME, offsetof(sc_stale_windows, error), 0, LONGEST_TIME, NULL},
        {0}};
    sc_stale_windows *windows = apr_pmemdup(cmd->pool, sc_config_stale(config), sizeof *windows);
    config->stale = windows;
    return sc_read_options(cmd->pool, options, count, words, windows);
}

const char *sc_read_wait(cmd_parms *cmd, sc_dir_config *config, int count, char *const words[])
{
    static const sc_option time = {.kind = SC_VALUE_TIME, .high = LONGEST_WAIT};
    sc_time *wait = apr_palloc(cmd->pool, sizeof *wait);
    config->wait = wait;
    return sc_parse_value(cmd->pool, &time, words[0], wait);
}

const char *sc_read_prefetch(cmd_parms *cmd, sc_dir_config *config, int count, char *const words[])
{
    sc_prefetch *prefetch = apr_palloc(cmd->pool, sizeof *prefetch);
    prefetch->rules = sc_prefetch_defaults;
    config->prefetch = prefetch;
    const char *problem = read_on_or_off(cmd->pool, words[0], &prefetch->enabled);
    if (problem == NULL && prefetch->enabled == SC_ON && !sc_can_fetch) {
        return SC_WITHOUT_CURL;
    }
    return problem != NULL ? problem
                           : sc_read_options(cmd->pool, sc_prefetch_options, count - 1, words + 1,
                                             &prefetch->rules);
}

static const char *read_warm_option(apr_pool_t *pool, const char *word, sc_warm_rules *warm)
{
    static const sc_option rate = {"rate", SC_VALUE_COUNT, 0, 1, SC_HIGHEST_WARM_RATE, NULL};
    static const char sitemap_option[] = "sitemap=";
    static const char rate_option[] = "rate=";
    if (ap_cstr_casecmpn(word, rate_option, strlen(rate_option)) == 0) {
        uint32_t stated = 0;
        const char *problem = sc_parse_option(pool, (sc_option[]){rate, {0}}, word, &stated);
        sc_server.warm_rate =
            sc_server.warm_rate == 0 ? stated : SC_MIN(sc_server.warm_rate, stated);
        return problem;
    }
    if (ap_cstr_casecmpn(word, sitemap_option, strlen(sitemap_option)) != 0) {
        return apr_psprintf(pool, "bad option '%s': expected sitemap or rate", word);
    }
    const char *path = word + strlen(sitemap_option);
    warm->sitemap = ap_cstr_casecmp(path, "none") == 0            ? NULL
                    : ap_cstr_casecmp(path, SC_AUTO_SITEMAP) == 0 ? SC_AUTO_SITEMAP
                                                                  : path;
    return warm->sitemap != path || (path[0] == '/' && path[1] != '/')
               ? NULL
               : apr_psprintf(pool,
                              "sitemap: bad value '%s': expected auto, none, or a path on this "
                              "host such as /sitemap.xml",
                              path);
}

const char *sc_read_warm(cmd_parms *cmd, sc_dir_config *config, int count, char *const words[])
{
    sc_switch enabled = SC_OFF;
    const char *problem = read_on_or_off(cmd->pool, words[0], &enabled);
    sc_warm_rules *warm = apr_palloc(cmd->pool, sizeof *warm);
    *warm = (sc_warm_rules){enabled == SC_ON, SC_AUTO_SITEMAP};
    config->warm = warm;
    for (int i = 1; i < count && problem == NULL; i++) {
        problem = read_warm_option(cmd->pool, words[i], warm);
    }
    sc_server.warms |= warm->is_on;
    *(sc_warm_scope *)sc_push(cmd->pool, &sc_server.warm_scopes, sizeof(sc_warm_scope)) =
        (sc_warm_scope){cmd->server, warm, cmd->path != NULL, plain_location(cmd)};
    return problem == NULL && warm->is_on && !sc_can_fetch ? SC_WITHOUT_CURL : problem;
}

const char *sc_read_audit(cmd_parms *cmd, sc_dir_config *config, int count, char *const words[])
{
    static const char *const modes[] = {"Off", "Shadow", "Report", "Protect", NULL};
    static const sc_option mode = {.kind = SC_VALUE_CHOICE, .choices = modes};
    static const sc_option options[] = {
        {"budget", SC_VALUE_PERCENT, offsetof(sc_audit_rules, budget), 0, 1, NULL}, {0}};
    sc_audit_rules *rules = apr_palloc(cmd->pool, sizeof *rules);
    *rules = (sc_audit_rules){SC_AUDIT_OFF, USUAL_AUDIT_BUDGET};
    config->audit = rules;
    const char *problem = sc_parse_value(cmd->pool, &mode, words[0], &rules->mode);
    sc_server.audit_modes |= rules->mode == SC_AUDIT_OFF ? 0 : 1U << rules->mode;
    return problem != NULL ? problem
                           : sc_read_options(cmd->pool, options, count - 1, words + 1, rules);
}

const char *sc_read_max_object(cmd_parms *cmd, sc_dir_config *config, int count,
                               char *const words[])
{
    static const sc_option size = {.kind = SC_VALUE_SIZE, .low = 1, .high = LARGEST_OBJECT};
    const char *problem = sc_parse_value(cmd->pool, &size, words[0], &config->max_object);
    sc_server.largest_max_object = SC_MAX(sc_server.largest_max_object, config->max_object);
    return problem;
}

const char *sc_read_body_end(cmd_parms *cmd, sc_dir_config *config, int count, char *const words[])
{
    sc_body_end *end = apr_pcalloc(cmd->pool, sizeof *end);
    config->body_end = end;
    return ap_cstr_casecmp(words[0], "none") == 0
               ? NULL
               : sc_pattern_compile(cmd->pool, words[0], SC_MATCH_ANYWHERE, &end->pattern);
}
