/* The directives for the whole server. */
#include "httpd/config/readers.h"

#include "cluster/link.h"

#include <http_main.h>

const char *sc_read_size(cmd_parms *cmd, sc_dir_config *config, int count, char *const words[])
{
    static const sc_option size = {.kind = SC_VALUE_SIZE, .low = SC_MIN_SIZE, .high = SC_MAX_SIZE};
    return sc_parse_value(cmd->pool, &size, words[0], &sc_server.size);
}

const char *sc_read_pack(cmd_parms *cmd, sc_dir_config *config, int count, char *const words[])
{
    static const sc_option packs = {.kind = SC_VALUE_SWITCH};
    return sc_parse_value(cmd->pool, &packs, words[0], &sc_server.packs);
}

const char *sc_read_max_entries(cmd_parms *cmd, sc_dir_config *config, int count,
                                char *const words[])
{
    static const sc_option entries = {.kind = SC_VALUE_COUNT, .low = 1, .high = INT32_MAX};
    return sc_parse_value(cmd->pool, &entries, words[0], &sc_server.max_entries);
}

const char *sc_read_policy(cmd_parms *cmd, sc_dir_config *config, int count, char *const words[])
{
    return sc_policy_parse(cmd->pool, words[0], &sc_server.policy);
}

const char *sc_read_mining(cmd_parms *cmd, sc_dir_config *config, int count, char *const words[])
{
    return sc_read_options(cmd->pool, sc_mining_options, count, words, &sc_server.mining);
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
        problem = sc_check_token(pool, words[i]);
        sc_names_add(pool, &rules->cookies, words[i], false);
    }
    return problem;
}

const char *sc_read_session(cmd_parms *cmd, sc_dir_config *config, int count, char *const words[])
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
        sc_read_options(cmd->pool, options, count - names, words + names, &sc_server.mining);
    if (problem != NULL || names == 0) {
        return problem;
    }
    problem = sc_parse_value(cmd->pool, &source, words[0], &sc_server.session.source);
    return problem != NULL ? problem : read_session_names(cmd->pool, names, words);
}

const char *sc_read_state_file(cmd_parms *cmd, sc_dir_config *config, int count,
                               char *const words[])
{
    static const sc_option options[] = {{"interval", SC_VALUE_TIME,
                                         offsetof(sc_state_settings, interval), SC_MINER_PERIOD,
                                         SC_DAY, NULL},
                                        {0}};
    const char *path = ap_server_root_relative(cmd->pool, words[0]);
    if (path == NULL || words[0][0] == '\0' || path[strlen(path) - 1] == '/') {
        return apr_psprintf(cmd->pool, "bad value '%s': expected the path of a file", words[0]);
    }
    sc_server.state = (sc_state_settings){ap_cstr_casecmp(words[0], "none") == 0 ? NULL : path,
                                          SC_DEFAULT_SAVE_INTERVAL};
    return sc_read_options(cmd->pool, options, count - 1, words + 1, &sc_server.state);
}

/* mod_info shows each directive as httpd has kept it, so the URL is replaced there. */
const char *sc_read_redis(cmd_parms *cmd, sc_dir_config *config, int count, char *const words[])
{
    sc_server.redis = NULL;
    if (count == 1 && ap_cstr_casecmp(words[0], "none") == 0) {
        return NULL;
    }
    sc_redis_settings *settings = apr_palloc(cmd->pool, sizeof *settings);
    const char *problem = sc_redis_settings_read(cmd->pool, ap_server_root, count, words, settings);
    if (problem != NULL) {
        return problem;
    }
    char *shown = apr_pstrdup(cmd->pool, settings->shown);
    for (int i = 1; i < count; i++) {
        shown = apr_pstrcat(cmd->pool, shown, " ", words[i], NULL);
    }
    cmd->directive->args = shown;
    sc_server.redis = settings;
    return sc_link_prepare(cmd->pool, settings);
}
