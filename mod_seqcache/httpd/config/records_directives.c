/* The directives that say which responses hold records, and which can be made from them. */
#include "httpd/config/readers.h"
#include "records/document.h"

#include <apr_hash.h>

#define MOST_OPTIONS 3

typedef struct {
    const char *name;
    const char **value;
    bool is_needed, is_path;
} option;

static const char *read_option(cmd_parms *cmd, const option options[MOST_OPTIONS], const char *word)
{
    const char *value = word;
    const char *name = ap_getword(cmd->temp_pool, &value, '=');
    for (const option *each = options; each < options + MOST_OPTIONS && each->name != NULL;
         each++) {
        if (strchr(word, '=') == NULL || ap_cstr_casecmp(name, each->name) != 0) {
            continue;
        }
        *each->value = value;
        if (each->is_path ? sc_document_is_path(value) : value[0] != '\0') {
            return NULL;
        }
        return apr_psprintf(cmd->pool, "bad option '%s': expected %s", word,
                            each->is_path ? "a JSON Pointer or an XPath" : "a name");
    }
    return apr_psprintf(cmd->pool, "bad option '%s': expected %s", word, cmd->cmd->errmsg);
}

static const char *read_options(cmd_parms *cmd, const option options[MOST_OPTIONS], int count,
                                char *const words[])
{
    if (!sc_can_read_documents) {
        return "this module was built without its parsers: install libyajl-dev, libxml2-dev and "
               "libbrotli-dev, and build it again";
    }
    const char *problem = NULL;
    for (int i = 0; i < count && problem == NULL; i++) {
        problem = read_option(cmd, options, words[i]);
    }
    for (size_t i = 0; i < MOST_OPTIONS && problem == NULL; i++) {
        if (options[i].is_needed && *options[i].value == NULL) {
            problem = apr_psprintf(cmd->pool, "missing option '%s=': expected %s", options[i].name,
                                   cmd->cmd->errmsg);
        }
    }
    return problem;
}

static bool is_none(int count, char *const words[])
{
    return count == 1 && ap_cstr_casecmp(words[0], "none") == 0;
}

static const char *check_model(cmd_parms *cmd, const char *word)
{
    return word[0] != '\0' && strchr(word, '=') == NULL
               ? NULL
               : apr_psprintf(cmd->pool, "bad model '%s': expected %s", word, cmd->cmd->errmsg);
}

static uint32_t enrol_rule(cmd_parms *cmd)
{
    *(const char **)sc_push(cmd->pool, &sc_server.record_rules, sizeof(const char *)) =
        apr_pstrcat(cmd->pool, cmd->path != NULL ? cmd->path : "/", ": ", cmd->cmd->name, " ",
                    cmd->directive->args, NULL);
    return (uint32_t)sc_server.record_rules->nelts - 1;
}

const char *sc_read_provides(cmd_parms *cmd, sc_dir_config *config, int count, char *const words[])
{
    if (is_none(count, words)) {
        config->provides = apr_array_make(cmd->pool, 1, sizeof(sc_provides));
        return NULL;
    }
    sc_provides *rule = sc_push(cmd->pool, &config->provides, sizeof *rule);
    const option options[MOST_OPTIONS] = {{"select", &rule->select, true, true},
                                          {"key", &rule->key, true, true}};
    rule->model = words[0];
    if (config->provides->nelts > SC_MAX_PROVIDES) {
        return apr_psprintf(cmd->pool, "too many: expected at most %d in a section",
                            SC_MAX_PROVIDES);
    }
    const char *problem = check_model(cmd, rule->model);
    return problem != NULL ? problem : read_options(cmd, options, count - 1, words + 1);
}

static const char *read_fields(apr_pool_t *pool, const char *list, sc_answers *rule)
{
    apr_array_header_t *fields = apr_array_make(pool, 4, sizeof(const char *));
    apr_hash_t *seen = apr_hash_make(pool);
    sc_span rest = sc_span_of(list);
    for (sc_span span; sc_span_split(&rest, ',', &span);) {
        const char *field = sc_span_copy(pool, span);
        if (span.length == 0 || apr_hash_get(seen, field, APR_HASH_KEY_STRING) != NULL) {
            return apr_psprintf(
                pool, "bad option 'fields=%s': expected different names between commas", list);
        }
        apr_hash_set(seen, field, APR_HASH_KEY_STRING, field);
        APR_ARRAY_PUSH(fields, const char *) = field;
    }
    rule->fields = list != NULL ? fields : NULL;
    return NULL;
}

const char *sc_read_answers(cmd_parms *cmd, sc_dir_config *config, int count, char *const words[])
{
    sc_answers *rule = apr_pcalloc(cmd->pool, sizeof *rule);
    config->answers = rule;
    if (is_none(count, words)) {
        return NULL;
    }
    const char *fields = NULL;
    const option options[MOST_OPTIONS] = {{"param", &rule->param, true, false},
                                          {"select", &rule->select, false, true},
                                          {"fields", &fields, false, false}};
    rule->rule = enrol_rule(cmd);
    rule->model = words[0];
    const char *problem = check_model(cmd, rule->model);
    problem = problem != NULL ? problem : read_options(cmd, options, count - 1, words + 1);
    return problem != NULL ? problem : read_fields(cmd->pool, fields, rule);
}

const char *sc_read_slice(cmd_parms *cmd, sc_dir_config *config, int count, char *const words[])
{
    sc_slice *rule = apr_pcalloc(cmd->pool, sizeof *rule);
    config->slice = rule;
    if (is_none(count, words)) {
        return NULL;
    }
    const option options[MOST_OPTIONS] = {{"select", &rule->select, true, true},
                                          {"offset", &rule->offset, true, false},
                                          {"limit", &rule->limit, true, false}};
    rule->rule = enrol_rule(cmd);
    const char *problem = read_options(cmd, options, count, words);
    if (problem == NULL && strcmp(rule->offset, rule->limit) == 0) {
        return apr_psprintf(cmd->pool,
                            "bad option 'limit=%s': expected another parameter than the offset's",
                            rule->limit);
    }
    return problem;
}
