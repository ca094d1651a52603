#include "test_http_rules.h"

#include "http/key/key.h"

static sc_key_source source_with(const char *headers)
{
    return (sc_key_source){.resource = {"shop.test", sc_span_of("/a"), "x=1"},
                           .scheme = "http",
                           .headers = headers_of(headers),
                           .file = "/www/index.php"};
}

static bool share(const sc_key_rules *rules, const sc_key_source *a, const sc_key_source *b)
{
    return sc_span_equals(sc_key_make(pool, rules, a).text, sc_key_make(pool, rules, b).text);
}

static const struct {
    const char *first, *second;
    bool share;
} requests[] = {
    {"Host: shop.test", "Host: Shop.TEST", true},
    {"Host: shop.test", "Host: shop.test:8080", false},
    {"User-Agent: a\nReferer: b\nX-Forwarded-For: 192.0.2.1", "", true},
    {"X-Forwarded-Host: other.test", "", false},
    {"X-Forwarded-Host: a", "x-forwarded-host: a", true},
    {"X-Forwarded-Host: a", "X_Forwarded_Host: a", false},
    {"X-Forwarded-Proto: https", "X-Forwarded-Proto: http", false},
    {"X-Original-URL: /admin", "", false},
    {"HX-Request: true", "", false},
    {"Forwarded: for=192.0.2.1;proto=https", "Forwarded: For=\"[2001:db8::1]\";proto=https", true},
    {"Forwarded: for=192.0.2.1;proto=https", "Forwarded: for=192.0.2.1;proto=http", false},
    {"Forwarded: for=a host=b", "Forwarded: for=a", false},
    {"Forwarded: for=a;host=b", "Forwarded: for=a, host=b", false},
    {"X-Lang: en", "x-lang: en", true},
    {"X-Lang: en", "X-Lang: de", false},
    {"X-Lang:", "", false},
    {"X-Lang: en", "X-Region: en", false},
    {"X_Lang: de", "", false},
    {"X_Lang: de", "X-Lang: de", false}};

TEST_EACH(headers_that_can_change_the_page_are_in_the_key, SC_COUNT(requests))
{
    sc_key_rules rules = default_rules();
    rules.key_headers = names_of("X-Lang X-Region", false);
    sc_key_source first = source_with(requests[_i].first);
    sc_key_source second = source_with(requests[_i].second);
    ck_assert_int_eq(share(&rules, &first, &second), requests[_i].share);
}

TEST(every_part_of_the_source_is_in_the_key)
{
    sc_key_rules rules = default_rules();
    sc_key_source sources[11];
    for (size_t i = 0; i < SC_COUNT(sources); i++) {
        sources[i] = source_with("");
    }
    sources[1].resource.host_name = "x";
    sources[2].resource.path = sc_span_of("x");
    sources[3].resource.query = "x";
    sources[4].scheme = "x";
    sources[5].authority = sc_span_of("x");
    sources[6].keyed_cookies = sc_span_of("x");
    sources[7].server = 1;
    sources[8].file = "x";
    sources[9].path_info = "x";
    sources[10].arguments = "x";
    for (size_t i = 0; i < SC_COUNT(sources); i++) {
        for (size_t j = 0; j < SC_COUNT(sources); j++) {
            ck_assert_int_eq(share(&rules, &sources[i], &sources[j]), i == j);
        }
    }
}

TEST(every_setting_is_in_the_key)
{
    sc_key_source source = source_with("");
    sc_key_rules rules[8];
    for (size_t i = 0; i < SC_COUNT(rules); i++) {
        rules[i] = default_rules();
    }
    rules[1].key_params = rules[2].ignored_params = rules[3].key_cookies = rules[4].key_headers =
        rules[5].ignored_cookies = rules[6].bypass_cookies = names_of("x", false);
    rules[7].version = "x";
    for (size_t i = 0; i < SC_COUNT(rules); i++) {
        for (size_t j = 0; j < SC_COUNT(rules); j++) {
            ck_assert_int_eq(sc_span_equals(sc_key_make(pool, &rules[i], &source).text,
                                            sc_key_make(pool, &rules[j], &source).text),
                             i == j);
        }
    }
}

TEST(a_proxied_file_is_a_url_and_any_other_is_a_name)
{
    sc_key_rules rules = default_rules();
    sc_key_source first = source_with("");
    sc_key_source second = source_with("");
    first.file = "proxy:http://app/%c3?a=1&b=2";
    second.file = "proxy:http://app/%C3?b=2&a=1";
    ck_assert(share(&rules, &first, &second));
    first.file = "/www/%c3";
    second.file = "/www/%C3";
    ck_assert(!share(&rules, &first, &second));
}

TEST(a_key_begins_with_its_resource)
{
    sc_key_rules rules = default_rules();
    sc_key_source source = source_with("Host: shop.test:8080");
    source.resource.query = "b=%2f&a=1";
    sc_key key = sc_key_make(pool, &rules, &source);
    static const char resource[] = "shop.test\0/a?a=1&b=%2F";
    ck_assert_uint_eq(key.resource_length, sizeof resource);
    ck_assert_mem_eq(key.text.data, resource, sizeof resource);
}

static const struct {
    const char *path, *query, *headers;
    bool has_credentials;
    sc_reason bypass;
} verdicts[] = {{"/a", "q=access_token=1", "User-Agent: a", false, SC_NO_REASON},
                {"/a;", NULL, "", false, SC_NO_REASON},
                {"/a;jsessionid=1", NULL, "", true, SC_NO_REASON},
                {"/a", "x=1&PHPSESSID=1", "", true, SC_NO_REASON},
                {"/a", "access_token=1", "", true, SC_NO_REASON},
                {"/a", NULL, "X-Api-Key: 1", true, SC_NO_REASON},
                {"/a", NULL, "X-HTTP-Method-Override: PUT", false, SC_REASON_METHOD_OVERRIDE}};

TEST_EACH(a_key_tells_of_credentials_and_overrides, SC_COUNT(verdicts))
{
    sc_key_rules rules = default_rules();
    sc_key_source source = source_with(verdicts[_i].headers);
    source.resource.path = sc_span_of(verdicts[_i].path);
    source.resource.query = verdicts[_i].query;
    sc_key key = sc_key_make(pool, &rules, &source);
    ck_assert_int_eq(key.has_credentials, verdicts[_i].has_credentials);
    ck_assert_int_eq(key.bypass, verdicts[_i].bypass);
}

TEST(a_key_has_a_longest_length)
{
    sc_key_rules rules = default_rules();
    sc_key_source source = source_with("");
    source.resource.query =
        memset(apr_pcalloc(pool, SC_MAX_KEY_LENGTH + 1), 'x', SC_MAX_KEY_LENGTH);
    ck_assert_int_eq(sc_key_make(pool, &rules, &source).bypass, SC_REASON_KEY_TOO_LONG);
}
