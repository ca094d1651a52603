#include "unit.h"

#include "http/fields/request_fields.h"

static const struct {
    sc_field_role role;
    const char *names;
} roles[] = {
    {SC_FIELD_PLAIN,
     "Accept-Language Host User-Agent Cookie Referer Priority DNT "
     "Sec-Fetch-User Sec-CH-UA-Platform Sec-GPC Upgrade-Insecure-Requests Range "
     "If-None-Match Cache-Control X-Forwarded-For X-Original-Forwarded-For "
     "X-Real-IP X-Request-Id CF-Ray traceparent HTTP2-Settings HX-Current-URL X-Turbo-Request-Id"},
    {SC_FIELD_CREDENTIAL, "Authorization Proxy-Authorization X-Api-Key apikey X_API_KEY "
                          "X-Auth-Token X-CSRF-Token X-WP-Nonce X-Session-Id Remote-User "
                          "Remote.User X-Forwarded-User X-Forwarded-Email X-UserId X-User-Name "
                          "Sec-Username Client-Cert SSL_CLIENT_S_DN Signature OIDC_CLAIM_sub "
                          "Cf-Access-Jwt-Assertion X-MS-CLIENT-PRINCIPAL-NAME"},
    {SC_FIELD_TRUSTED, "X-Forwarded-Host x_forwarded_host X.Forwarded.Host X-Forwarded-Proto "
                       "X-Forwarded-Prefix X-Original-URL X-Rewrite-URL X-Host X-Url-Scheme "
                       "Front-End-Https X-ARR-SSL CF-Visitor"},
    {SC_FIELD_SELECTING,
     "Origin X-Requested-With HX-Request Turbo-Frame X-PJAX X-Inertia Surrogate-Capability RSC "
     "Next-Router-Prefetch x-middleware-prefetch X-Up-Target"},
    {SC_FIELD_ACCEPT, "Accept"},
    {SC_FIELD_PURPOSE, "Sec-Purpose Purpose X-Sec-Purpose"},
    {SC_FIELD_FORWARDED, "Forwarded FORWARDED"},
    {SC_FIELD_METHOD, "X-HTTP-Method-Override X-Method-Override x_http_method"}};

TEST_EACH(a_header_has_the_role_that_applications_give_it, SC_COUNT(roles))
{
    sc_span rest = sc_span_of(roles[_i].names);
    for (sc_span span; sc_span_split(&rest, ' ', &span);) {
        const char *name = sc_span_copy(pool, span);
        ck_assert_msg(sc_field_role_of(name) == roles[_i].role, "wrong role for %s", name);
    }
}

TEST(a_name_of_any_length_has_a_role)
{
    ck_assert_int_eq(sc_field_role_of(""), SC_FIELD_PLAIN);
    ck_assert_int_eq(sc_field_role_of(apr_psprintf(pool, "X-Token-%0400d", 0)),
                     SC_FIELD_CREDENTIAL);
}

TEST(lookalikes_differ_in_punctuation_only)
{
    apr_table_t *request = headers_of("x-lang: a\nX_Lang: b\nX.Lang: c\nX_Langs: d\nXaLang: e");
    ck_assert_pstr_eq(sc_field_lookalikes(pool, request, "X-Lang"), "X_Lang:b\rX.Lang:c\r");
    ck_assert_pstr_eq(sc_field_lookalikes(pool, request, "X-Lan"), NULL);
}
