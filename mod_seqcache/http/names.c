#include "http/names.h"

#include "base/hash.h"
#include "base/text.h"

#include <apr_cstr.h>

/* clang-format off */
static const char *const tracking_params[] = {
    "utm_.*", "mtm_.*", "pk_(campaign|kwd|source|medium|content|cid)", "gclid", "gclsrc", "gbraid",
    "wbraid", "gad_source", "gad_campaignid", "dclid", "srsltid", "_ga", "_gl", "fbclid", "igshid",
    "msclkid", "yclid", "twclid", "ttclid", "li_fat_id", "epik", "mc_cid", "mc_eid", "_hsenc",
    "_hsmi", "mkt_tok", "_kx", NULL};

static const char *const tracking_cookies[] = {
    "_ga", "_ga_.*", "_gid", "_gat(_.*)?", "_gac_.*", "_gcl_.*", "__utm[a-z]", "__gads", "__gpi",
    "__eoi", "_fbp", "_fbc", "_pk_.*", "_hj([A-Z].*|id)", "_clck", "_clsk", "_uet[sv]id",
    "__hs(tc|sc|src)", "hubspotutk", "_pin_unauth", "_ttp", "_tt_enable_cookie", "_ym_.*",
    "sbjs_.*", "tk_(ai|qs)", "__cf_bm", "_cfuvid", "cf_clearance", "OptanonConsent",
    "OptanonAlertBoxClosed", "CookieConsent", "cookieconsent_status", "cookieyes-consent",
    "cookielawinfo-.*", "euconsent-v2", NULL};

static const char *const login_cookies[] = {
    "wordpress_logged_in_.*", "wordpress_sec_.*", "wp-postpass_.*", "comment_author_.*",
    "woocommerce_items_in_cart", "wp_woocommerce_session_.*", ".+UserID", "S?SESS[0-9a-f]{32}",
    "joomla_user_state", "remember_web_.*", "remember-me", "REMEMBERME", "JSESSIONIDSSO", NULL};

static const char *const session_cookies[] = {
    "PHPSESSID", "JSESSIONID", "ASP\\.NET_SessionId", "sessionid", "session", ".+_session",
    "connect\\.sid", "OCSESSID", "S?SESS[0-9a-f]{32}", "wordpress_logged_in_.*",
    "wp_woocommerce_session_.*", NULL};
/* clang-format on */

const char *const *const sc_built_in_lists[SC_BUILT_IN_END] = {
    [SC_TRACKING_PARAMS] = tracking_params,
    [SC_TRACKING_COOKIES] = tracking_cookies,
    [SC_LOGIN_COOKIES] = login_cookies,
    [SC_SESSION_COOKIES] = session_cookies};

const sc_pattern *sc_built_in_compile(apr_pool_t *pool, sc_built_in list)
{
    sc_text source = {.pool = pool};
    for (const char *const *item = sc_built_in_lists[list]; *item != NULL; item++) {
        sc_text_add(&source, source.length == 0 ? "" : "|");
        sc_text_add(&source, *item);
    }
    const sc_pattern *pattern = NULL;
    sc_pattern_compile(pool, sc_text_string(&source), SC_MATCH_WHOLE, &pattern);
    return pattern;
}

uint64_t sc_names_fingerprint(const sc_names *list)
{
    return list == NULL ? 0 : list->fingerprint;
}

static const sc_names *prepend(apr_pool_t *pool, const char *text, const sc_pattern *pattern,
                               const sc_names *list)
{
    sc_names *item = apr_palloc(pool, sizeof *item);
    const sc_names *next = text == NULL ? NULL : list;
    *item = (sc_names){text, pattern, next,
                       sc_hash_text(text == NULL ? "" : text, 0) + sc_names_fingerprint(next)};
    return item;
}

const char *sc_names_add(apr_pool_t *pool, const sc_names **list, const char *word, bool is_pattern)
{
    if (apr_cstr_casecmp(word, "none") == 0) {
        *list = prepend(pool, NULL, NULL, NULL);
        return NULL;
    }
    const sc_pattern *pattern = NULL;
    const char *problem =
        is_pattern ? sc_pattern_compile(pool, word, SC_MATCH_WHOLE, &pattern) : NULL;
    if (problem == NULL) {
        *list = prepend(pool, word, pattern, *list);
    }
    return problem;
}

const sc_names *sc_names_join(apr_pool_t *pool, const sc_names *outer, const sc_names *inner)
{
    if (outer == NULL) {
        return inner;
    }
    const sc_names *joined = outer;
    for (const sc_names *item = inner; item != NULL; item = item->next) {
        if (item->text == NULL) {
            return inner;
        }
        joined = prepend(pool, item->text, item->pattern, joined);
    }
    return joined;
}

sc_match sc_names_match(const sc_names *list, const sc_pattern *built_in, sc_span name)
{
    for (; list != NULL; list = list->next) {
        if (list->text == NULL) {
            return SC_NO_MATCH;
        }
        sc_match match = list->pattern != NULL ? sc_pattern_match(list->pattern, name)
                         : sc_span_equals(name, sc_span_of(list->text)) ? SC_MATCH
                                                                        : SC_NO_MATCH;
        if (match != SC_NO_MATCH) {
            return match;
        }
    }
    return built_in == NULL ? SC_NO_MATCH : sc_pattern_match(built_in, name);
}
