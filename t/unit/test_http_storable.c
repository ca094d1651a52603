#include "test_http_rules.h"

#include "http/storable.h"

#define BALANCER "AWSALB=k3Jx9Qw0Zr7Lm2Np"
#define LARGEST 64

static const struct {
    int status;
    const char *headers, *body;
    sc_reason personal, by_headers, by_body;
} cases[] = {
    {200, "", .body = "<p>a page</html>"},
    {200, "Content-Length: 7", .body = "</html>"},
    {200, "Cache-Control: private", .by_headers = SC_REASON_PRIVATE},
    {200, "Set-Cookie: id=1", .by_headers = SC_REASON_SET_COOKIE},
    {200, "Vary: *", .by_headers = SC_REASON_VARY_STAR},
    {200, "", .personal = SC_REASON_COOKIE, .by_headers = SC_REASON_COOKIE},
    {200, "Cache-Control: public, max-age=9", "</html>", .personal = SC_REASON_COOKIE},
    {200, "Cache-Control: public, max-age=9\nVary: Cookie", .personal = SC_REASON_COOKIE,
     .by_headers = SC_REASON_VARY_PERSONAL},
    {200, "X-Seen: k3Jx9Qw0Zr7Lm2Np", .by_headers = SC_REASON_PASSED_COOKIE},
    {200, "", "k3Jx9Qw0Zr7Lm2Np</html>", .by_body = SC_REASON_PASSED_COOKIE},
    {200, "Content-Encoding: gzip", "unreadable</html>", .by_body = SC_REASON_PASSED_COOKIE},
    {200, "", "/a;jsessionid=0123456789ABCDEF0123456789ABCDEF </html>",
     .by_body = SC_REASON_SESSION_LINK},
    {301, "Location: /b", .body = ""},
    {301, "Location: /a", .by_headers = SC_REASON_SELF_REDIRECT},
    {200, "Content-Length: 65", .by_headers = SC_REASON_TOO_LARGE},
    {200, "Content-Length: 0", .by_headers = SC_REASON_EMPTY},
    {200, "Content-Length: 8", "</html>", .by_body = SC_REASON_BROKEN},
    {200, "Content-Length: 8x", .body = "</html>"},
    {200, "", "<p>Fatal error", .by_body = SC_REASON_BODY_END}};

TEST_EACH(a_response_is_stored_unless_there_is_a_reason, SC_COUNT(cases))
{
    sc_key_rules keys = default_rules();
    sc_storable_request request = {
        headers_of("Cookie: theme=dark"),
        .resource = &(sc_resource){"shop.test", .path = sc_span_of("/a")},
        .cookies = BALANCER,
        .keys = &keys,
        .lifetime = &(sc_lifetime_rules){.ttl = SC_MINUTE, .max = SC_DAY},
        .max_object = LARGEST};
    ck_assert_pstr_eq(sc_pattern_compile(pool, "</html>$", SC_MATCH_ANYWHERE, &request.body_end),
                      NULL);
    apr_table_t *headers = headers_of(cases[_i].headers);
    sc_response response = {cases[_i].status,   headers,         headers,
                            cases[_i].personal, .asked_at = NOW, .answered_at = NOW};
    sc_incoming incoming = {{cases[_i].status, .headers = {headers, headers_of("")}},
                            .body.pool = pool,
                            .end.pool = pool};

    ck_assert_int_eq(sc_storable_headers(pool, &request, &response, &incoming),
                     cases[_i].by_headers);
    if (cases[_i].body != NULL) {
        sc_storable_inspect(&incoming, sc_span_of(cases[_i].body));
        sc_text_add(&incoming.body, cases[_i].body);
        ck_assert_int_eq(sc_storable_body(pool, &request, &incoming), cases[_i].by_body);
    }
}
