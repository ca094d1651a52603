/* The classes of visitors. */
#include "http/key/traits.h"
#include "unit.h"

static const char *class_for(const char *lines, sc_trait trait)
{
    return sc_class_name(pool, trait, sc_visitor_of(headers_of(lines), "").classes[trait]);
}

static const struct {
    sc_trait trait;
    const char *lines, *class;
} cases[] = {
    {SC_TRAIT_DEVICE, "User-Agent: Mozilla/5.0 (X11; Linux x86_64) Firefox/130.0", "desktop"},
    {SC_TRAIT_DEVICE, "user-agent: Mozilla/5.0 (iPhone; CPU iPhone OS 17_0) Mobile/15E", "iphone"},
    {SC_TRAIT_DEVICE, "User-Agent: Mozilla/5.0 (iPad; CPU OS 17_0) Mobile/15E148", "tablet"},
    {SC_TRAIT_DEVICE, "User-Agent: Mozilla/5.0 (Linux; Android 10; K) Safari/537.36", "tablet"},
    {SC_TRAIT_DEVICE, "User-Agent: Mozilla/5.0 (Linux; Android 9; CUBOT X) Mobile", "android"},
    {SC_TRAIT_DEVICE, "User-Agent: Opera/9.80 (J2ME/MIDP; Opera Mini/9.80)", "phone"},
    {SC_TRAIT_DEVICE, "User-Agent: Mozilla/5.0 (compatible; bingbot/2.0)", "bot"},
    {SC_TRAIT_DEVICE, "User-Agent: Mozilla/5.0 (Android) Mobile (Googlebot/2.1)", "mobile-bot"},
    {SC_TRAIT_DEVICE, "User-Agent: curl/8.5.0", "other"},
    {SC_TRAIT_BROWSER, "User-Agent: Mozilla/5.0 (X11) Chrome/1 Safari/2 Edg/3", "desktop+edge"},
    {SC_TRAIT_BROWSER, "User-Agent: Mozilla/5.0 (Android) Mobile Firefox/3", "android+firefox"},
    {SC_TRAIT_BROWSER, "User-Agent: Mozilla/5.0 (Macintosh) Safari/605", "desktop+safari"},
    {SC_TRAIT_LANGUAGE, "Accept-Lax: de", "none"},
    {SC_TRAIT_LANGUAGE, "Accept-Language: es-MX", "es-mx"},
    {SC_TRAIT_COLOR_SCHEME, "Sec-CH-Prefers-Color-Scheme: dark", "dark"},
    {SC_TRAIT_COUNTRY, "CF-IPCountry: ZW", "ZW"},
    {SC_TRAIT_COUNTRY, "GeoIP-Country-Code: de", "DE"},
    {SC_TRAIT_COUNTRY, "CF-IPCountry: QQ", "odd"},
    {SC_TRAIT_COUNTRY, "CF-IPCountry: DE\nX-Country: US", "odd"},
    {SC_TRAIT_COUNTRY, "CloudFront-Viewer-Country-Name: Germany", "none"},
    {SC_TRAIT_LANGUAGE, "Accept-Language: de-AT,de;q=0.9,en;q=0.8", "de"},
    {SC_TRAIT_LANGUAGE, "Accept-Language: pt-BR,pt;q=0.9", "pt-br"},
    {SC_TRAIT_LANGUAGE, "Accept-Language: EN", "en"},
    {SC_TRAIT_LANGUAGE, "Accept-Language: en;q=0.1,de", "odd"},
    {SC_TRAIT_LANGUAGE, "Accept-Language: *", "none"},
    {SC_TRAIT_ACCEPT, "Accept: text/html,image/avif,image/webp,*/*;q=0.8", "html+webp+avif"},
    {SC_TRAIT_ACCEPT, "Accept: text/html,*/*;q=0.8", "html"},
    {SC_TRAIT_MOBILE, "sec-ch-ua-mobile: ?1", "?1"},
    {SC_TRAIT_PLATFORM, "Sec-CH-UA-Platform: \"macOS\"", "macOS"},
    {SC_TRAIT_PLATFORM, "Sec-CH-UA-Platform: \"", "odd"},
    {SC_TRAIT_SAVE_DATA, "Save-Data: on", "on"}};

TEST_EACH(a_header_has_its_class_and_so_has_its_example, SC_COUNT(cases))
{
    sc_trait trait = cases[_i].trait;
    ck_assert_str_eq(class_for(cases[_i].lines, trait), cases[_i].class);
    const apr_table_t *headers = headers_of(cases[_i].lines);
    const char *name = sc_trait_header(trait, headers);
    const char *value = apr_table_get(headers, name);
    if (value != NULL && strcmp(cases[_i].class, "odd") != 0) {
        const char *line =
            apr_pstrcat(pool, name, ": ", sc_trait_example(pool, trait, value), NULL);
        ck_assert_str_eq(class_for(line, trait), cases[_i].class);
    }
}
END_TEST

static bool share_a_network(const char *a, const char *b)
{
    return sc_visitor_of(headers_of(""), a).network == sc_visitor_of(headers_of(""), b).network;
}

TEST(a_network_is_a_slash_24_or_48)
{
    ck_assert(share_a_network("198.51.100.1", "198.51.100.250"));
    ck_assert(!share_a_network("198.51.100.1", "198.51.101.1"));
    ck_assert(share_a_network("2001:db8:1::1", "2001:db8:1:ff::2"));
    ck_assert(!share_a_network("2001:db8:1::1", "2001:db8:2::1"));
}
END_TEST
